// How many of the states that a power cut can leave have been tried.
#pragma once

#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// The cuts of one cell that were taken from one recorded run. Shards that share no cache each have their own.
struct Coverage {
  CellRecord record;
  std::string recording;
  std::size_t trials = 0;  // Each is another state.
  std::size_t moments_tried = 0;
  std::size_t moments = 0;
  std::size_t acknowledgements_tried = 0;
  std::size_t acknowledgements = 0;
  // The number of distinct states, or else the logarithm of an upper bound.
  std::optional<std::size_t> states;
  std::optional<double> states_log10;
};

// For those of the cells whose injections say which moment they cut at.
std::vector<Coverage> coverage_of(const Results& results, const std::vector<CellRecord>& cells);
Table coverage_table(const std::vector<Coverage>& coverage);

}  // namespace rotlab
