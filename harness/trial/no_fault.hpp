// What it means when a run that has no fault goes wrong.
//
// A wrong result, a crash or a warning is a verdict. A command that fails from the start, or an output that
// does not repeat, is a mistake in the campaign, and leaves its trials without one.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "common/error.hpp"
#include "harness/trial/testbed.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

// A run with no fault came to harm before its end, so no fault can be tried on top of it. Its verdict stands
// for each trial of the cell.
struct VerdictWithNoFault : HarnessError {
  explicit VerdictWithNoFault(TrialResult verdict)
      : HarnessError(verdict.reason), result(std::move(verdict)) {}

  TrialResult result;
  std::map<std::string, std::string> versions;  // Of the guest's components, by name.
};

// How much must have gone right in such a run for its cell's trials to be run.
enum class Demand {
  nothing,        // The trials have no fault either, and are themselves such runs.
  every_call,     // All its calls succeeded, though with wrong results.
  right_results,  // At most, the kernel warned.
  no_warning,     // It was wholly clean.
};

// Nothing if it was clean. `run` names it: "the control". Throws a HarnessError for a mistake in the
// campaign, and a VerdictWithNoFault if the demand is not met.
std::optional<HarmWithNoFault> assess_run(const Record& record, const TrialSpec& spec, const std::string& run,
                                          Demand demand);

// Only a crash, a hang or a warning of the kernel, for a run whose results prove nothing.
std::optional<HarmWithNoFault> kernel_report_in(const Record& record, const std::string& run);

}  // namespace rotlab
