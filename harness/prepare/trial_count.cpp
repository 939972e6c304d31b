#include "harness/prepare/trial_count.hpp"

#include <fmt/format.h>
#include <cmath>

#include "harness/faults/disk_choice.hpp"
#include "harness/faults/power_cut.hpp"
#include "harness/prepare/virtual_testbed.hpp"

namespace rotlab {
namespace {

std::size_t count_states(const PreparedCell& cell) {
  const ResolvedCell& spec = cell.resolved;
  CrashStates& states = crash_states_of(*cell.recording->recording, spec.cell, spec.sectors, spec.cell_seed);
  if (const auto count = states.count_up_to(kMostTrials)) return *count;
  throw InputError(fmt::format(
      "{} has up to 10^{:.0f} crash states, and a campaign at most {} trials: give repeat as a number",
      describe(spec.cell), std::ceil(states.log10_of_bound()), kMostTrials));
}

std::size_t count_calls_in(const PreparedCell& cell, GuestSlot& slot) {
  const int calls = slot.with_retries([&] {
    VirtualTestbed testbed(cell, slot);
    return count_calls(testbed, cell.resolved, *cell.control);
  });
  if (calls < kNthCall.most) return calls;
  throw InputError(
      fmt::format("{} makes {} calls or more, which is too many to try all: give nth as a number",
                  describe(cell.resolved.cell), calls));
}

// Each disk counts its own.
std::size_t count_flushes(const PreparedCell& cell) {
  const ResolvedCell& spec = cell.resolved;
  const std::size_t disks = spec.node_target->needs().disks;
  const Control& control = *cell.control;
  std::ptrdiff_t most = 0;
  for (const int node : nodes_hit(*spec.fault, spec.cell, spec.nodes)) {
    for (const std::size_t disk : disks_of(spec.cell, disks, spec.target->shape())) {
      most = std::max(
          most, std::ranges::count_if(control.routine.workload_io(), [&](const IoRecord& request) {
            return request.kind == IoRecord::Kind::flush && request.extent.disk == node * disks + disk;
          }));
    }
  }
  return most;
}

std::size_t count_writes(const PreparedCell& cell) {
  const ResolvedCell& spec = cell.resolved;
  std::size_t most = 0;
  for (const int node : nodes_hit(*spec.fault, spec.cell, spec.nodes))
    most = std::max(most, cell.control->after_step.at(0).writes.at(node).workload_writes());
  return most;
}

std::size_t count_blocks(const PreparedCell& cell) {
  std::size_t most = 0;
  for (const auto& entry : cell.disk_sites) most = std::max(most, blocks_in(entry.second->pieces));
  return most;
}

std::size_t count_for(const PreparedCell& cell, GuestSlot& slot) {
  const Cell& own = cell.resolved.cell;
  const Json nth = own.axes.value("nth", Json());
  if (cell.resolved.cuts_power()) return count_states(cell);
  if (nth == "all")
    return cell.resolved.fault->site == SiteKind::call ? count_calls_in(cell, slot) : count_flushes(cell);
  if (!nth.is_null()) return 1;
  if (own.site == kAnyWrite) return count_writes(cell);
  return own.site.starts_with(kPathPrefix) && !kBlock.find(own) && !kBit.find(own) ? count_blocks(cell) : 1;
}

}  // namespace

int count_all_trials(const PreparedCell& cell, GuestSlot& slot) {
  return static_cast<int>(std::max<std::size_t>(count_for(cell, slot), 1));
}

}  // namespace rotlab
