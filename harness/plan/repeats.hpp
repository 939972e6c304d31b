// How many trials a cell gets.
#pragma once

#include "harness/plan/campaign.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

inline constexpr int kUsualTrials = 5;

// For a cell with a power cut and no `repeat`. It is enough for every acknowledgement, and for as many states
// within the commits. Those that the run does not have leave the plan.
int usual_cuts(const WorkloadSpec& workload);

// Whether a cell with no `repeat` and no `nth` or `block` gets a trial for each write or flush that its fault
// can hit. A concurrent workload has too many.
bool tries_all_by_default(const FaultSpec& fault, const Cell& cell, const WorkloadSpec& workload);

// Throws an InputError unless there is something that `repeat = "all"` can count in such a cell.
void require_something_to_count(const FaultSpec& fault, const Cell& cell);

// Throws an InputError for an application that nothing would look at after a cut.
void require_a_check(const WorkloadSpec& workload);

}  // namespace rotlab
