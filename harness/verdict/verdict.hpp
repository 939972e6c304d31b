// From a trial's record, and what its control had too, to an outcome and its flags. docs/outcomes.md gives
// the rules in words.
#pragma once

#include "harness/verdict/harm.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

// Fills all but the time that the trial took, and where it came from.
TrialResult judge(const Record& record, const Routine& routine);

// Unlike the outcome, this counts the failures of rotlab's own requests, and of a cluster's single nodes.
std::optional<Harm> worst_harm_in_any_phase(const Record& record);

// What is wrong with a run that had no fault, in any phase. Nothing if it is wholly clean.
std::optional<std::string> find_trouble(const Record& record);

}  // namespace rotlab
