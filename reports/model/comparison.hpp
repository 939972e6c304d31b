// Which cells differ between two runs, and whether chance explains it. docs/reports.md gives the rule.
#pragma once

#include "common/named_values.hpp"
#include "reports/model/failures.hpp"
#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// The verdicts of one cell in one run.
struct CellSample {
  Cell cell;
  Tally tally;
  std::vector<std::uint64_t> seeds;  // Of the trials that have a verdict. Equal seeds give equal injections.
  std::vector<Tally> states;         // The verdicts from each. Empty for a cell without `states`.
  std::vector<Finding> findings;     // Of a search on the cell's target.
};

CellSample sample_of(const Results& results, const CellRecord& record);

// In the order in which they are listed.
enum class Change { regression, missing, mixed, improvement, different, noise, unmatched };
constexpr auto value_names(Change /*any*/) {
  return std::array{"regression", "missing", "mixed", "improvement", "different", "noise", "unmatched"};
}

struct CellChange {
  Change kind = Change::noise;
  Cell cell;
  Tally before;
  Tally after;
  std::optional<double> chance;  // Of so large a shift by sampling alone, before any correction.
  Strings new_harm;              // The outcomes, flags and findings that the cell did not have before.
};

struct Comparison {
  std::vector<CellChange> changes;
  bool without_verdicts = false;  // The new run has none at all.
  Path database;                  // The new run's.
  FailedTrials failures;          // Its trials, of the first cells that fail the comparison.
  std::vector<Finding> new_findings;

  std::size_t count(Change kind) const;
  bool passed() const { return !without_verdicts && count(Change::regression) + count(Change::missing) == 0; }
};

// Cells are matched by what they are, whatever their campaign is called.
Comparison compare_results(const Results& before, const Results& after);
Comparison compare_samples(const std::vector<CellSample>& before, const std::vector<CellSample>& after);

Table change_table(const Comparison& comparison);
// "Regressions: 0. Improvements: 1. ..."
std::string describe(const Comparison& comparison);

}  // namespace rotlab
