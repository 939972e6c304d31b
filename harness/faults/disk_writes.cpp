// The faults in which a write goes wrong: it fails, or it reports success and is lost, torn or misdirected.
#include <fmt/core.h>

#include "harness/agent/pattern.hpp"
#include "harness/faults/disk_site.hpp"
#include "injectors/disk/write_trap.hpp"

namespace rotlab {
namespace {

struct Aim {
  Json record;
  decltype(WriteTrap::wants) wants;
};

// The first sector of a write that holds the pattern. With `fresh`, only one that the workload wrote counts.
std::optional<SectorTag> pattern_in(ByteView data, bool fresh) {
  for (std::size_t at = 0; at + kSectorBytes <= data.size(); at += kSectorBytes) {
    const auto tag = recognise_sector(data.subspan(at, kSectorBytes));
    if (tag && (!fresh || tag->version > 0)) return tag;
  }
  return std::nullopt;
}

// A copy-on-write file system puts new data anywhere, so it is known by its content, and its copies by their
// order.
Aim at_file_data(const FaultContext& context) {
  const std::string which = context.cell.copies;
  const std::size_t wanted = which == "last" ? context.disk_site->at(0).copies.size() : 1;
  return {
      {{"summary", fmt::format("new file data, {} {}", which, which == "all" ? "copies" : "copy")}},
      [=, first = std::optional<SectorTag>(), seen = std::size_t{0}](const Extent&, ByteView data) mutable {
        const auto tag = pattern_in(data, which != "all");
        if (which == "all" || !tag) return tag.has_value();
        if (!first) first = tag;
        return tag == first && ++seen == wanted;
      }};
}

Aim at_nth_write(const FaultContext& context) {
  const std::size_t writes = std::ranges::count(*context.control_log, IoRecord::Kind::write, &IoRecord::kind);
  const std::size_t nth =
      context.cell.axes.value("nth", 1 + context.repeat % std::max<std::size_t>(writes, 1));
  return {{{"summary", fmt::format("write {} of the workload", nth)}, {"nth", nth}},
          [=, seen = std::size_t{0}](const Extent&, ByteView) mutable { return ++seen == nth; }};
}

Aim at_block(FaultContext& context) {
  const ChosenBlock block = choose_block(context);
  return {block.summarised("the write"), [copies = block.copies](const Extent& write, ByteView) {
            return std::ranges::any_of(copies, [&](const Extent& copy) { return copy.overlaps(write); });
          }};
}

// A harmed place is repaired if it now holds what was meant for it.
Evidence fate_of_writes(Shim& shim, const WriteTrap& trap) {
  Evidence evidence;
  bool all_restored = true;
  for (const WriteTrap::Catch& write : trap.caught) {
    if (!write.harmed) continue;
    evidence.reached = true;
    const auto same_place = [&](const IoRecord& record) {
      return record.kind == IoRecord::Kind::write && record.extent.overlaps(write.extent);
    };
    const auto last = std::find_if(shim.log().rbegin(), shim.log().rend(), same_place);
    all_restored = all_restored && last->result == kDone && shim.peek(write.extent) == write.data;
  }
  evidence.repaired = evidence.reached && all_restored;
  return evidence;
}

Injection trap_writes(FaultContext& context, const std::string& action,
                      const decltype(WriteTrap::mishandle)& mishandle, bool lasting = false) {
  const std::string& site = context.cell.site;
  if (site != kAnyWrite && context.disk_site->empty()) return nothing_to_damage();
  Aim aim = site == kAnyWrite                                             ? at_nth_write(context)
            : site == "file-data" && !context.cell.axes.contains("block") ? at_file_data(context)
                                                                          : at_block(context);
  const auto trap = std::make_shared<WriteTrap>(WriteTrap{aim.wants, mishandle, lasting});
  set_write_trap(context.shim, trap);
  aim.record["summary"] = action + " " + aim.record["summary"].get<std::string>();
  return {.record = aim.record,
          .evidence = [&shim = context.shim, trap] { return fate_of_writes(shim, *trap); },
          .complete =
              [trap](Json& record) {
                std::vector<Extent> extents(trap->caught.size());
                std::ranges::transform(trap->caught, extents.begin(), &WriteTrap::Catch::extent);
                record["caught"] = extents_record(extents);
              }};
}

Injection fail_write(FaultContext& context) {
  return trap_writes(
      context, "set to fail", [](auto&, auto, auto) { return std::errc::io_error; },
      context.cell.axes.value("persistence", "lasting") == "lasting");
}

Injection lose_write(FaultContext& context) {
  return trap_writes(context, "set to lose", [](auto&, auto, auto) { return kDone; });
}

Injection tear_write(FaultContext& context) {
  return trap_writes(
      context, "set to tear", [](BlockDevice& disk, std::uint64_t offset_bytes, ByteView data) {
        return disk.write(offset_bytes, data.first(data.size() / kDiskSectorBytes / 2 * kDiskSectorBytes));
      });
}

Injection misdirect_write(FaultContext& context) {
  return trap_writes(
      context, "set to misdirect", [](BlockDevice& disk, std::uint64_t offset_bytes, ByteView data) {
        const std::uint64_t instead =
            offset_bytes >= data.size() ? offset_bytes - data.size() : offset_bytes + data.size();
        return instead + data.size() <= disk.size_bytes() ? disk.write(instead, data) : kDone;
      });
}

Fault write_fault(const std::string& name, const std::string& summary, Injection (*inject)(FaultContext&),
                  std::vector<OptionSpec> options = {}) {
  options.push_back(block_option());
  options.push_back({"nth", OptionSpec::Kind::count, nullptr, 1, 1e9, {}, kAnyWrite});
  return {{name, summary, SiteKind::disk, options}, false, Harm::later, inject};
}

}  // namespace

std::vector<Fault> disk_write_faults() {
  return {write_fault("disk.write-error", "fail a write", fail_write,
                      {{"persistence", OptionSpec::Kind::choice, nullptr, 0, 0, {"once", "lasting"}}}),
          write_fault("disk.lost-write", "report success, and store nothing", lose_write),
          write_fault("disk.torn-write", "report success, and store the first half", tear_write),
          write_fault("disk.misdirected-write", "report success, and store it just before its place",
                      misdirect_write)};
}

}  // namespace rotlab
