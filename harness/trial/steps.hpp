// A trial is a list of steps.
#pragma once

#include <algorithm>
#include <variant>

#include "harness/faults/fault.hpp"
#include "harness/guest/guest.hpp"
#include "harness/trial/testbed.hpp"

namespace rotlab {

namespace step {

// Puts the guest into the starting state.
struct Start {};
// Takes a recorded run for the workload's. The disks are as they were before that run, and there is no guest
// yet.
struct Recall {};
struct Inject {
  const Fault* fault;
  int number = 0;  // The step of the scenario that it is, whose keys it takes. Zero for the cell's own.
};
// A program's set-up and its commit, where the starting state does not have them.
struct SetUp {};
// The workload, or that of a scenario's step.
struct Run {
  int number = 0;
};
// rotlab's own commit, after a workload that has none.
struct Commit {};
// Fetches the kernel's trace of an application, once, from the first guest. Unless `always`, it does so only
// where a fault has been reached.
struct TakeCalls {
  bool always = false;
};
// Finds out whether the file system can still be used.
struct TryUse {};
// Stops a service, and writes out all that memory holds for the disks.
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
// Runs the checker on a file system that cannot recover from a cut by itself, as a boot would.
struct Repair {};
struct Mount {};
// Looks at the probe tree, and at the workload's own files.
struct Verify {
  bool tree = true;
};
// Makes a file in each directory. With DeleteFiles, it shows whether a cut has left the file system usable.
struct MakeFiles {};
// Runs the file system's checker, and looks at what that has left.
struct Check {
  std::function<bool()> is_needless;  // Is asked, if there is one, when the step is due.
};
// Gives the checker the starting disks with the changed field, as if no kernel had met them. It repairs,
// checks again, and looks at what is left.
struct CheckApart {};
// It comes after the checker, which would otherwise not see what was wrong with them.
struct DeleteFiles {};
// The steps from here to Visit are for scenarios. What follows this one belongs to that step of the scenario,
// or to none.
struct Begin {
  int number = 0;
};
// Starts a guest if there is none that lives, and mounts if nothing is mounted.
struct BringUp {};
// Gets ready for that step: its memory site is read into memory; or the model learns what its workload will
// meet, and a new mount is made ready for a program that is to be cut.
struct Prime {
  int number = 0;
};
// From here on, the next cut can lose the writes that have not been flushed.
struct KeepWrites {};
// The next cut falls between here and PowerOff.
struct Mark {};
// Leaves the guest. After a Mark, the disks are as they were then, and the cut's Inject must follow.
struct PowerOff {};
struct Do {
  Chore chore;
};
// Where the audit could not mount, climbs the operator's ladder, and looks at what that has left.
struct Recover {};
// Asks the stack for its own account.
struct Account {};
// Hands the caller a way to ask, for as long as the trial lasts, for the evidence of its last fault so far.
struct Follow {
  std::function<void(std::function<Evidence()>)> follow;
};
// Lets the caller look in, as a replay does.
struct Visit {
  std::function<void(Guest&)> visit;
};

}  // namespace step

using Step = std::variant<step::Start, step::Recall, step::Inject, step::SetUp, step::Run, step::Commit,
                          step::TakeCalls, step::TryUse, step::Flush, step::Observe, step::Lift,
                          step::EndIfUnreached, step::Reopen, step::Repair, step::Mount, step::MakeFiles,
                          step::DeleteFiles, step::Verify, step::Check, step::CheckApart, step::Begin,
                          step::BringUp, step::Prime, step::KeepWrites, step::Mark, step::PowerOff, step::Do,
                          step::Recover, step::Account, step::Follow, step::Visit>;
using Steps = std::vector<Step>;

// The steps of a trial with one fault. With `audit` false, a power cut leaves out only the checker.
Steps steps_for(const Fault& fault, bool audit);

// Those of the cell's trials.
Steps steps_for(const TrialSpec& spec);
// Those of its control, which has no fault. With `restarts`, the power does go in a scenario's cuts, after
// the step's end and with every write kept.
Steps control_steps(const TrialSpec& spec, bool restarts = false);

// A cut before anything has been done, up to the checker.
Steps idle_cut_steps();

// Adds a step after the first of that kind. False if there is none.
template <typename Kind>
bool add_after(Steps& steps, Step added) {
  const auto found =
      std::ranges::find_if(steps, [](const Step& step) { return std::holds_alternative<Kind>(step); });
  if (found == steps.end()) return false;
  steps.insert(found + 1, std::move(added));
  return true;
}

template <typename Kind>
bool visit_after(Steps& steps, std::function<void(Guest&)> visit) {
  return add_after<Kind>(steps, step::Visit{std::move(visit)});
}

}  // namespace rotlab
