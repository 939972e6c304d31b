#include "harness/runner/counting.hpp"

#include <fmt/core.h>

#include "harness/plan/planner.hpp"

namespace rotlab {
namespace {

int count_trials(const Campaign& campaign, const Cell& cell, Preparer& preparer, GuestSlot& slot) {
  int most = 1;
  for (int state = 0; state < states_of(cell); ++state) {
    const ResolvedCell resolved(campaign, cell, state);
    // Without an image no trial can run, so this failure ends the whole run.
    preparer.hardware(resolved, slot.backend());
    try {
      most = std::max(most, preparer.prepare(resolved, slot).all_trials.value());
    } catch (const NotApplicable&) {
      return std::max(most, state + 1);
    } catch (const HarnessError&) {
      most = std::max(most, state + 1);
    }
  }
  return most;
}

}  // namespace

void add_counted_trials(Plan& plan, const Campaign& campaign, const std::vector<std::size_t>& cells,
                        Preparer& preparer, GuestSlot& slot) {
  for (const std::size_t cell : cells) {
    const int count = count_trials(campaign, plan.cells[cell], preparer, slot);
    if (std::ssize(plan.trials) + count - 1 > kMostTrials) {
      throw InputError(fmt::format(
          "{} needs {} trials, and the campaign then has more than {}: split it, or give repeat as a number",
          describe(plan.cells[cell]), count, kMostTrials));
    }
    add_trials(plan, campaign, cell, 1, count);
  }
}

}  // namespace rotlab
