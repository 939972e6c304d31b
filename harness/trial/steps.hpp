// A trial is a list of steps.
#pragma once

#include <algorithm>
#include <variant>

#include "harness/faults/fault.hpp"
#include "harness/guest/guest.hpp"

namespace rotlab {

namespace step {

// Puts the guest into the starting state.
struct Start {};
// Takes a recorded run for the workload's. The disks are as they were before that run, and there is no guest
// yet.
struct Recall {};
struct Inject {
  const Fault* fault;
};
// A program's set-up and its commit, where the starting state does not have them.
struct SetUp {};
// The workload.
struct Run {};
// rotlab's own commit, after a workload that has none.
struct Commit {};
// Writes out all that memory holds for the disks.
struct Flush {};
// Takes the evidence for each fault, and asks the file system how it is. Unless it is `thorough`, it asks
// only where a fault has been reached.
struct Observe {
  bool thorough = false;
};
// No fault acts any more, but the damage that is stored stays.
struct Lift {};
// Ends the trial if no fault has been reached.
struct EndIfUnreached {};
// Hands the disks to a guest that has never seen them. The audit begins.
struct Reopen {};
// Runs the checker on a file system that cannot recover from a cut by itself, as a boot would. Like the two
// steps on files below, it is only for a program after a cut.
struct Repair {};
struct Mount {};
// Looks at the probe tree, and at the workload's own files.
struct Verify {
  bool tree = true;
};
struct MakeFiles {};
// Runs the file system's checker, and looks at what that has left.
struct Check {
  std::function<bool()> is_needless;  // Is asked, if there is one, when the step is due.
};
// It comes after the checker, which would otherwise not see what was wrong with them.
struct DeleteFiles {};
// Lets the caller look in, as a replay does.
struct Visit {
  std::function<void(Guest&)> visit;
};

}  // namespace step

using Step =
    std::variant<step::Start, step::Recall, step::Inject, step::SetUp, step::Run, step::Commit, step::Flush,
                 step::Observe, step::Lift, step::EndIfUnreached, step::Reopen, step::Repair, step::Mount,
                 step::MakeFiles, step::DeleteFiles, step::Verify, step::Check, step::Visit>;
using Steps = std::vector<Step>;

// The steps of a trial with one fault. With `audit` false, a power cut leaves out only the checker.
Steps steps_for(const Fault& fault, bool audit);

// Adds a visit after the first step of that kind. False if there is none.
template <typename Kind>
bool visit_after(Steps& steps, std::function<void(Guest&)> visit) {
  const auto found =
      std::ranges::find_if(steps, [](const Step& step) { return std::holds_alternative<Kind>(step); });
  if (found == steps.end()) return false;
  steps.emplace(found + 1, step::Visit{std::move(visit)});
  return true;
}

}  // namespace rotlab
