#include "harness/verdict/full_disk.hpp"

#include <algorithm>
#include <cerrno>
#include <set>
#include <span>

#include "common/text.hpp"

namespace rotlab {
namespace {

// The kernel's trace shows these, whatever the application makes of the error.
std::set<int> rounds_that_lacked_space(const Activity& calls) {
  std::set<int> rounds;
  for (const Act& act : calls.acts) {
    if (act.is_call() && act.result == -ENOSPC) rounds.insert(act.round);
  }
  return rounds;
}

bool says_it_lacked_space(const Action& action) {
  return action.error == "ENOSPC" ||
         contains_any(lower_case(action.output), {"no space left", "disk is full", "out of space"});
}

}  // namespace

void account_for_fillings(Record& record) {
  const std::set<int> rounds = rounds_that_lacked_space(record.calls);
  for (const Filling& filling : record.fillings) {
    bool is_met = !rounds.empty();
    for (Event& event : std::span(record.events).subspan(filling.first_event)) {
      const Action& action = event.action;
      if (action.status != Status::failed || action.actor == Actor::query) continue;
      if (!says_it_lacked_space(action) && (event.round == 0 || !rounds.contains(event.round))) continue;
      is_met = true;
      // The audit must be able to read the files, however full the disk is.
      event.excused = event.excused || (action.phase <= Phase::flush && action.mismatches.empty());
    }
    const Evidence evidence{
        .reached = is_met, .why_not_reached = "no call failed for lack of space", .reported = is_met};
    const auto later = std::ranges::upper_bound(record.injections, filling.step, {}, &InjectionRecord::step);
    record.injections.insert(later, {.description = {{"summary", "filled all free space"}},
                                     .judged_by = JudgedBy::workload_and_audit,
                                     .step = filling.step,
                                     .evidence = {{Phase::workload, evidence}},
                                     .strain = Strain::none});
  }
}

}  // namespace rotlab
