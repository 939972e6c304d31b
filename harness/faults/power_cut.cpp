// power.cut: the disks hold what a loss of power could have left of a recorded run.
#include <fmt/core.h>

#include "harness/faults/fault.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

Injection cut_power(FaultContext& context) {
  const CrashState& state = *context.crash_state;
  Json harmed = Json::array();
  std::size_t writes = 0;
  for (std::size_t index = 0; index < state.cut; ++index) {
    const IoRecord& record = context.recorded->at(index);
    if (record.kind != IoRecord::Kind::write) continue;
    ++writes;
    const Extent kept{record.extent.disk, record.extent.offset_bytes,
                      state.kept_sectors[index] * kDiskSectorBytes};
    const ByteView data = ByteView(record.data).first(kept.length_bytes);
    context.shim.front(kept.disk).write(kept.offset_bytes, data);
    if (!std::ranges::equal(context.shim.peek(kept), data))
      throw HarnessError("a write of the crash state does not read back");
    if (kept != record.extent) {
      harmed.push_back({{"disk", kept.disk},
                        {"offset", kept.end_bytes()},
                        {"length", record.extent.length_bytes - kept.length_bytes}});
    }
  }

  std::string summary =
      fmt::format("cut the power after {} writes, of which {} were dropped or torn", writes, harmed.size());
  Injection injection{.evidence = [] { return Evidence{.reached = true}; }};
  if (const std::string lost = context.cell.axes.value("lose_disk", "none"); lost != "none") {
    const std::size_t disks = context.shim.disks();
    injection.lost_disk = lost == "first" ? 0 : lost == "last" ? disks - 1 : context.random.below(disks);
    context.shim.add_rule(*injection.lost_disk, std::make_unique<DeadDisk>());
    summary += fmt::format(", and lost disk {}", *injection.lost_disk);
  }
  injection.record = {{"summary", summary}, {"writes", writes}, {"extents", harmed}};
  return injection;
}

}  // namespace

Fault power_cut() {
  const std::vector<OptionSpec> options{
      {"disk_cache", OptionSpec::Kind::choice, "honest", 0, 0, {"honest", "ignores-flush"}},
      {"lose_disk", OptionSpec::Kind::choice, nullptr, 0, 0, {"none", "first", "last", "any"}}};
  return {{"power.cut", "lose the power at some moment of the workload", SiteKind::none, options},
          false,
          Harm::later,
          cut_power};
}

}  // namespace rotlab
