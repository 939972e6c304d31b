// The life cycle of one trial.
#pragma once

#include "harness/prepare/recording.hpp"

namespace rotlab {

// All that is made ready before a trial, and shared by the trials of a cell.
struct Bench {
  const Setting& setting;
  const State& state;
  const GuestFacts& facts;
  const DiskSite* disk_site = nullptr;  // For a fault that has one.
  const KernelTypes* types = nullptr;   // For a fault in memory.
  const Baseline* control = nullptr;
  const Recording* recording = nullptr;  // For a power cut.
  // Where a guest that boots for each trial must find the disk site again.
  std::function<DiskSite(Guest&)> locate_anew;
};

// Where a replay can look in. The guest is paused after the injection, and as the workload left it after
// that.
struct TrialHooks {
  std::function<void(Guest&)> after_injection;
  std::function<void(Guest&)> before_audit;
};

TrialResult run_trial(Guest& guest, const Bench& bench, const PlannedTrial& trial,
                      const TrialHooks& hooks = {});

// The same workload and audit with no fault. Throws a HarnessError unless all of it is clean.
Baseline run_control(Guest& guest, const Bench& bench);

}  // namespace rotlab
