// A small results database that a test fills.
#pragma once

#include "reports/store/results.hpp"
#include "reports/store/store.hpp"

namespace rotlab {

// Cell N has the trials N * 1000 and up.
inline Plan sample_plan(const std::vector<Cell>& cells, int repeats, const std::string& name = "sample") {
  Plan plan{name, "# the text", 1, cells};
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    for (int repeat = 0; repeat < repeats; ++repeat) {
      plan.trials.push_back(
          {static_cast<TrialId>(cell * 1000 + repeat), cell, repeat, static_cast<std::uint64_t>(repeat)});
    }
  }
  return plan;
}

inline Cell sample_cell(const std::string& target = "zfs") {
  return {target, "disk.flip", "file-data", "all", "read"};
}

class Sample {
 public:
  Sample() = default;
  // Gives the plan's first trials these outcomes.
  Sample(const Plan& plan, const std::vector<Outcome>& outcomes) {
    Store store(file());
    const auto trials = store.adopt(plan);
    for (std::size_t index = 0; index < outcomes.size(); ++index)
      store.record(trials.at(index).id, {outcomes[index]});
  }

  // Gives the plan's first trials these results.
  Sample(const std::vector<TrialResult>& results, const Plan& plan) {
    Store store(file());
    const auto trials = store.adopt(plan);
    for (std::size_t index = 0; index < results.size(); ++index)
      store.record(trials.at(index).id, results[index]);
  }

  Path file() const { return folder_.path() / "results.db"; }
  Results results() const { return Results(file()); }

 private:
  TemporaryFolder folder_;
};

}  // namespace rotlab
