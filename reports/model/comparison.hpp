// Which cells differ between two runs, and whether chance explains it. docs/reports.md gives the rule.
#pragma once

#include "reports/model/report.hpp"

namespace rotlab {

// The verdicts of one cell in one run.
struct CellSample {
  Cell cell;
  Tally tally;
  std::vector<std::uint64_t> seeds;  // Of the trials that have a verdict. Equal seeds give equal injections.
};

struct CellChange {
  // In the order in which they are listed.
  enum class Kind { regression, improvement, different, noise, unmatched };

  Kind kind = Kind::noise;
  Cell cell;
  Tally before;
  Tally after;
  double chance = 1;  // Of so large a shift by sampling alone.
};

// Cells are matched by what they are, whatever their campaign is called.
std::vector<CellSample> samples_of(const Results& results);
std::vector<CellChange> compare_samples(const std::vector<CellSample>& before,
                                        const std::vector<CellSample>& after);
Table change_table(const std::vector<CellChange>& changes);

}  // namespace rotlab
