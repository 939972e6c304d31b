// The life cycle of one trial.
#pragma once

#include "common/error.hpp"
#include "harness/explain/explain.hpp"
#include "harness/trial/control.hpp"
#include "harness/trial/steps.hpp"

namespace rotlab {

// The harness failed in a trial that had already come to harm. Its message names that harm too.
struct BrokenOff : HarnessError {
  BrokenOff(const std::string& cause, TrialResult so_far, Record seen)
      : HarnessError(cause + "; before that, the outcome was " + std::string(info(so_far.outcome).name) +
                     ": " + so_far.reason),
        result(std::move(so_far)),
        record(std::move(seen)) {}

  TrialResult result;
  Record record;
};

// The user has asked to stop in the middle of a run, which had seen this by then.
struct InterruptedRun : Interrupted {
  explicit InterruptedRun(Record seen) : record(std::move(seen)) {}

  Record record;
};

// Takes the steps in turn, and returns all that was seen.
Record run_steps(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                 const PlannedTrial& trial);

// The same, and judges it. Throws NoSuchTrial, NotApplicable or a HarnessError where there is no verdict.
TrialResult judge_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                        const PlannedTrial& trial,
                        const std::function<void(const Record&, TrialResult&)>& add = {});

// The same, and explains a trial that has come to harm.
TrialResult run_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                      const PlannedTrial& trial);

// For one of several attempts at a trial. Harm that an earlier attempt met before the harness failed is kept
// in `worst_before`, and stands unless this attempt meets worse.
TrialResult keeping_the_worst(std::optional<TrialResult>& worst_before,
                              const std::function<TrialResult()>& attempt);

// What an explanation needs of a recording. It points into that.
CutRun cut_run(const Recording& recording, const Record& record);

}  // namespace rotlab
