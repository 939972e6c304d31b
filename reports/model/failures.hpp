// The trials behind a failure: a few of each cell, since one bug can fail hundreds.
#pragma once

#include "reports/store/results.hpp"

namespace rotlab {

// A report or a comparison gives the details of no more cells than this.
inline constexpr std::size_t kMostDetailedCells = 10;

struct FailedTrial {
  TrialId id = 0;
  std::string cell;  // As it is described.
  Outcome outcome = Outcome::harness_error;
  std::string reason;

  // "Trial 12 of ext4 power.cut sqlite: data-loss: a commit is missing".
  std::string sentence() const;
  // The command that explains it.
  std::string command(const Path& database) const;
};
using FailedTrials = std::vector<FailedTrial>;

// The first few trials that fail the cell's gate, each for another reason.
FailedTrials trials_that_fail_gate(const Results& results, const CellRecord& record);
// The first trial of each outcome that is no pass, and of each of the harm_flags.
FailedTrials harmed_trials(const Results& results, const CellRecord& record);
// The first trial whose control went wrong, if there is one and no gate has named the cell's trials.
FailedTrials trials_with_failed_control(const Results& results, const CellRecord& record);
// The first trial that has a harness error, if there is one.
FailedTrials trials_without_verdict(const Results& results, const CellRecord& record);
// One trial, as of a search.
FailedTrial failed_trial(const Results& results, TrialId id);

}  // namespace rotlab
