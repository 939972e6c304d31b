// Ties the wrong data of a trial of memory.random to its flips, before the file system is held to account for
// it.
#pragma once

#include <functional>

#include "common/reduction.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {

// Runs the trial again with only the flips at those physical addresses, and says whether it had wrong data.
using TryFlips = std::function<bool(const Places& addresses)>;

// Most such trials have read the very byte that a flip has changed, and need no further run. For any other,
// the reason gets the fewest flips that give wrong data again. If no flip is needed for that, or all of them
// are not enough, the outcome becomes `harness-error`. Other trials are left as they are.
void require_cause_among_flips(TrialResult& result, const TryFlips& has_wrong_data);

// The same, with runs on that testbed.
void require_cause_among_flips(TrialResult& result, Testbed& testbed, const TrialSpec& spec,
                               const Control& control, const PlannedTrial& trial);

}  // namespace rotlab
