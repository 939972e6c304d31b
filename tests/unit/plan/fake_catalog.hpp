// Two targets, three faults and two workloads, for planning without a guest.
#pragma once

#include "harness/plan/planner.hpp"

namespace rotlab {

class FakeCatalog : public Catalog {
 public:
  Strings targets() const override { return {"zfs", "ext2"}; }

  std::vector<FaultSpec> faults() const override {
    const OptionSpec bit{"bit", OptionSpec::Kind::bit};
    const OptionSpec block{.key = "block", .most = 1e9};
    const OptionSpec persistence{.key = "persistence",
                                 .kind = OptionSpec::Kind::choice,
                                 .fallback = "lasting",
                                 .choices = {"once", "lasting"}};
    return {{"disk.flip", "", SiteKind::disk, {bit, block, persistence}},
            {"memory.flip", "", SiteKind::memory, {bit}},
            {"memory.random", "", SiteKind::none, {{"flips", OptionSpec::Kind::count, 16, 0, 4096}}}};
  }

  std::vector<WorkloadSpec> workloads() const override {
    return {{"read"}, {"varmail", "", {{"duration", OptionSpec::Kind::duration, 10.0, 0, 1000}}}};
  }

  std::vector<SiteSpec> sites(const std::string& target, SiteKind kind) const override {
    if (kind == SiteKind::memory || target == "ext2") return {{"file-data"}};
    return {{"file-data"}, {.name = "directory", .most_bits = 100'000, .most_blocks = 4}};
  }

  Strings structures(const std::string& /*target*/, SiteKind kind) const override {
    return kind == SiteKind::memory ? Strings{"file.inode"} : Strings{};
  }

  std::vector<SiteSpec> fields(const std::string& /*target*/,
                               const std::string& /*structure*/) const override {
    return {{"i_mode", "", 16}, {"i_size", "", 64}, {"slots[0].used", "", 1}};
  }

  std::optional<std::uint64_t> field_bits(const std::string& target, const std::string& structure,
                                          const std::string& field) const override {
    for (const SiteSpec& site : fields(target, structure)) {
      if (site.name == field) return site.bits;
    }
    return std::nullopt;
  }

  std::optional<std::string> obstacle(const std::string& /*target*/, const Cell& /*cell*/) const override {
    return std::nullopt;
  }

  std::optional<std::string> why_idle(const std::string& target, const Cell& /*cell*/,
                                      const std::string& key) const override {
    if (target == "ext2" && (key == "copies" || key == "flips")) return "not on ext2";
    return std::nullopt;
  }
};

inline Plan plan_of(const std::string& text) {
  return make_plan(parse_campaign(text, "c.toml"), FakeCatalog());
}

inline Strings cells_of(const std::string& text) {
  Strings names;
  for (const Cell& cell : plan_of(text).cells) names.push_back(describe(cell));
  return names;
}

// An experiment on lines 1 to 4, with further keys from line 5.
inline std::string experiment(const std::string& fault, const std::string& more,
                              const std::string& target = "'zfs'") {
  return "[[experiment]]\ntarget = " + target + "\nfault = '" + fault + "'\nworkload = 'read'\n" + more +
         "\n";
}

}  // namespace rotlab
