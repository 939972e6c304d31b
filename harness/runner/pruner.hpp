// `prune`: holds back the flips that a forecast says nobody reads, and checks that forecast on a sample.
//
// A run has up to three rounds: the trials that are not held back; a sample of each field's others; and all
// of those for each field whose sample had a miss. What is left is stored as pruned. Threads share it.
#pragma once

#include <set>

#include "common/memo.hpp"
#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

class Pruner {
 public:
  using Field = std::pair<std::string, std::string>;  // A target and a site.

  // `missed` has the fields for which an earlier run has had a miss.
  Pruner(const Plan& plan, const std::vector<PlannedTrial>& pending, std::set<Field> missed);

  bool holds_back(const PlannedTrial& trial, const PreparedCell& cell, GuestSlot& slot);
  // Whether the round is the sample's. Its trials are watched, so that a miss shows its cause.
  bool samples() const { return round_ == Round::sample; }
  // Marks the result of a trial that has been run, if it is of the sample. One with no verdict has checked
  // nothing, so its field is run in full.
  void note(const PlannedTrial& trial, TrialResult& result);

  // Nothing when there is no more to run.
  std::vector<PlannedTrial> next_round();
  std::map<TrialId, TrialResult> pruned() const;

 private:
  enum class Round { first, sample, missed_fields };
  using Forecast = std::map<TrialId, std::uint64_t>;
  struct Held {
    PlannedTrial trial;
    TrialResult result;
  };

  Field field_of(const PlannedTrial& trial) const;
  Forecast forecast_for(const std::string& group, const PreparedCell& cell, GuestSlot& slot) const;

  const Plan& plan_;
  // By all of a cell that a flip's site and bit are not.
  std::map<std::string, std::vector<PlannedTrial>> groups_;
  Memo<Forecast> forecasts_;
  Round round_ = Round::first;
  std::mutex mutex_;
  std::map<Field, std::vector<Held>> held_;
  std::set<Field> missed_;
};

}  // namespace rotlab
