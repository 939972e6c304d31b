#include "harness/plan/planner.hpp"

#include <fmt/core.h>

#include <set>
#include <unordered_map>

#include "common/hash.hpp"
#include "common/named.hpp"
#include "harness/plan/experiment.hpp"
#include "harness/plan/site_names.hpp"

namespace rotlab {
namespace {

constexpr int kIdentityBits = 48;

std::string key_of(const Cell& cell) {
  return to_text({cell.target, cell.fault, cell.site, cell.copies, cell.workload, cell.axes});
}

// The cells of one target, fault, site and workload: the product of `copies` and the axes.
struct CellGroup {
  Cell common;
  Strings copies;
  std::vector<std::pair<std::string, std::vector<Json>>> axes;
  int repeat = 0;
  int line = 0;
};

class Planner {
 public:
  Planner(const Campaign& campaign, const Catalog& catalog) : campaign_(campaign), catalog_(catalog) {}

  Plan plan() {
    check_definitions();
    std::vector<CheckedExperiment> experiments;
    for (const auto& experiment : campaign_.experiments)
      experiments.push_back(check_experiment(campaign_, experiment, catalog_));
    // Cells are counted before any is made, so that too many are refused at once.
    for (std::size_t index = 0; index < experiments.size(); ++index)
      add_groups(experiments[index], static_cast<int>(index));
    for (const CellGroup& group : groups_) {
      Cell cell = group.common;
      for (const auto& copies : group.copies) {
        cell.copies = copies;
        add_cells(group, cell, 0);
      }
    }
    add_trials();
    return std::move(plan_);
  }

 private:
  [[noreturn]] void fail(int line, const std::string& cause) const { reject(campaign_.source, line, cause); }

  void check_definitions() const {
    const Strings workloads = names_of(catalog_.workloads());
    for (const Application& application : campaign_.applications) {
      if (std::ranges::count(workloads, application.name) > 1) {
        fail(application.line,
             fmt::format("\"{}\" is a built-in workload: give yours another name", application.name));
      }
    }
    const Strings built_in = catalog_.targets();
    for (const TargetVariant& variant : campaign_.variants) {
      const auto& [base, line] = variant.base;
      if (std::ranges::count(built_in, variant.name) > 0) {
        fail(line, fmt::format("\"{}\" is a built-in target: give the variant another name", variant.name));
      }
      if (std::ranges::count(built_in, base) == 0 && variant.options.definition.make.empty()) {
        fail(line, fmt::format("unknown base \"{}\"{} (see: rotlab list targets)", base,
                               suggestion(base, built_in)));
      }
      at_line(campaign_.source, line, [&] { catalog_.check_options(variant.base.value, variant.options); });
    }
  }

  std::string base_of(const std::string& target) const {
    const TargetVariant* variant = find_named(campaign_.variants, target);
    return variant != nullptr ? variant->base.value : target;
  }

  std::string setup_of(const Cell& cell) const {
    Json setup{campaign_.guest.memory_bytes, cell.audit};
    if (Json(campaign_.guest.build) != Json(GuestBuild())) setup.push_back(campaign_.guest.build);
    if (const Application* own = find_named(campaign_.applications, cell.workload)) {
      setup.push_back(
          {own->packages, own->files, own->prelude, own->setup, own->run, own->check, own->rounds});
    }
    if (const TargetVariant* variant = find_named(campaign_.variants, cell.target)) {
      setup.push_back({variant->base.value, variant->options});
      if (variant->options.sectors != TargetOptions().sectors) setup.push_back(variant->options.sectors);
    }
    return hash_text(to_text(setup));
  }

  // A site that one of the experiment's targets has is skipped on the others. So is a plain name that any
  // target has. All else is a mistake.
  void check_site_exists(const CheckedExperiment& experiment, const Located<std::string>& site) const {
    SiteKind kind = SiteKind::none;
    for (const FaultSpec& fault : experiment.faults) {
      if (fault.site == SiteKind::none) continue;
      kind = fault.site;
      for (const auto& target : experiment.targets) {
        if (!matching_sites(catalog_, base_of(target), kind, site.value).empty()) return;
      }
      for (const auto& target : catalog_.targets()) {
        if (find_named(catalog_.sites(target, kind), lower_case(site.value)) != nullptr) return;
      }
    }
    const std::string& target = experiment.targets.front();
    fail(site.line,
         fmt::format("target \"{}\" has no {} site \"{}\"{} ({})", target,
                     kind == SiteKind::disk ? "disk" : "memory", site.value,
                     site_suggestion(catalog_, base_of(target), kind, site.value),
                     base_of(target) == kDefinedTarget ? "it has file-data, any-read, any-write and path:FILE"
                                                       : "see: rotlab list sites " + base_of(target)));
  }

  void add_groups(const CheckedExperiment& experiment, int index) {
    for (const auto& site : experiment.sites) check_site_exists(experiment, site);
    for (const auto& target : experiment.targets) {
      for (const FaultSpec& fault : experiment.faults) {
        Cell cell{.target = target, .fault = fault.name, .expect = experiment.expect, .experiment = index};
        if (fault.site == SiteKind::none) {
          add_site(experiment, fault, {}, cell);
          continue;
        }
        for (const auto& pattern : experiment.sites) {
          const auto sites = matching_sites(catalog_, base_of(target), fault.site, pattern.value);
          for (const SiteSpec& site : sites) add_site(experiment, fault, site, cell);
          if (!sites.empty()) continue;
          cell.site = pattern.value;
          for (const WorkloadSpec& workload : experiment.workloads) {
            cell.workload = workload.name;
            skip(cell, copies_of(experiment, fault),
                 fmt::format("{} has no {} site {}", target, fault.site == SiteKind::disk ? "disk" : "memory",
                             pattern.value));
          }
        }
      }
    }
  }

  static Strings copies_of(const CheckedExperiment& experiment, const FaultSpec& fault) {
    return fault.site == SiteKind::disk ? experiment.copies : Strings{""};
  }

  void skip(Cell cell, const Strings& all_copies, const std::string& reason) {
    for (const auto& copies : all_copies) {
      cell.copies = copies;
      if (skipped_.insert(key_of(cell)).second) plan_.skipped.push_back({cell, reason});
    }
  }

  void add_site(const CheckedExperiment& experiment, const FaultSpec& fault, const SiteSpec& site,
                Cell cell) {
    cell.site = site.name;
    for (const WorkloadSpec& workload : experiment.workloads) {
      cell.workload = workload.name;
      cell.audit = std::ranges::count(experiment.audited, workload.name) > 0;
      cell.setup = setup_of(cell);
      if (const auto reason = catalog_.obstacle(base_of(cell.target), cell)) {
        skip(cell, copies_of(experiment, fault), *reason);
        continue;
      }
      CellGroup group{cell, copies_of(experiment, fault), {}, experiment.repeat, experiment.line};
      auto trials = static_cast<double>(group.copies.size()) * group.repeat;
      for (const auto* options : {&fault.options, &workload.options}) {
        for (const OptionSpec& option : *options) {
          if (!option.only_site.empty() && option.only_site != site.name) continue;
          auto values = axis_values(experiment, option, site);
          if (values.empty()) continue;
          trials *= static_cast<double>(values.size());
          group.axes.emplace_back(option.key, std::move(values));
        }
      }
      count_trials(trials, experiment.line);
      groups_.push_back(std::move(group));
    }
  }

  void count_trials(double more, int line) {
    trials_ += more;
    if (trials_ > kMostTrials)
      fail(line, fmt::format("the campaign has more than {} trials: split it", kMostTrials));
  }

  std::vector<Json> axis_values(const CheckedExperiment& experiment, const OptionSpec& option,
                                const SiteSpec& site) const {
    const auto given = experiment.options.find(option.key);
    if (given == experiment.options.end())
      return option.fallback.is_null() || option.implicit ? std::vector<Json>{}
                                                          : std::vector<Json>(1, option.fallback);
    std::vector<Json> values;
    for (const auto& [value, line] : given->second) {
      if (option.kind == OptionSpec::Kind::bit && value == "all") {
        if (!site.bits || *site.bits > kMostTrials)
          fail(line, fmt::format("{} is too large for bit = \"all\"", site.name));
        values.clear();
        for (std::uint64_t bit = 0; bit < *site.bits; ++bit) values.emplace_back(bit);
        break;
      }
      if (option.kind == OptionSpec::Kind::bit && site.bits && value >= *site.bits) {
        fail(line, fmt::format("{} has no bit {}: its bits are 0 to {}", site.name, to_text(value),
                               *site.bits - 1));
      }
      values.push_back(value);
    }
    return values;
  }

  void add_cells(const CellGroup& group, Cell& cell, std::size_t axis) {
    if (axis == group.axes.size()) return add_cell(group, cell);
    for (const Json& value : group.axes[axis].second) {
      cell.axes[group.axes[axis].first] = value;
      add_cells(group, cell, axis + 1);
    }
  }

  // A cell that is named twice runs once, as often as either asks.
  void add_cell(const CellGroup& group, const Cell& cell) {
    const auto [entry, fresh] = positions_.emplace(key_of(cell), plan_.cells.size());
    if (fresh) {
      plan_.cells.push_back(cell);
      repeats_.push_back(group.repeat);
      return;
    }
    const Cell& earlier = plan_.cells[entry->second];
    if (earlier.audit != cell.audit || earlier.expect != cell.expect) {
      fail(group.line, fmt::format("experiment {} has the cell {} too, with another audit or expect",
                                   earlier.experiment + 1, describe(cell)));
    }
    repeats_[entry->second] = std::max(repeats_[entry->second], group.repeat);
  }

  void add_trials() {
    for (std::size_t index = 0; index < plan_.cells.size(); ++index) {
      const std::string key = key_of(plan_.cells[index]);
      for (int repeat = 0; repeat < repeats_[index]; ++repeat) {
        const std::string identity = fmt::format("{} {} {}", campaign_.seed, key, repeat);
        plan_.trials.push_back(
            {static_cast<TrialId>(hash_number(identity + " " + campaign_.name) >> (64 - kIdentityBits)),
             index, repeat, hash_number(identity) >> (64 - kIdentityBits)});
      }
    }
  }

  const Campaign& campaign_;
  const Catalog& catalog_;
  Plan plan_{
      .name = campaign_.name, .text = campaign_.text, .seed = campaign_.seed, .folder = campaign_.folder};
  std::vector<CellGroup> groups_;
  double trials_ = 0;
  std::vector<int> repeats_;
  std::unordered_map<std::string, std::size_t> positions_;
  std::set<std::string> skipped_;
};

}  // namespace

Plan make_plan(const Campaign& campaign, const Catalog& catalog) { return Planner(campaign, catalog).plan(); }

}  // namespace rotlab
