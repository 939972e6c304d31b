// Why trials never met their fault, where their reasons say so.
#pragma once

#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

struct UnreachedGroup {
  std::string explanation;
  std::map<std::size_t, std::size_t> trials_by_cell;  // By the cell's place in the list that was given.

  std::size_t trials() const;
};

// One group for each explanation that the trials of these cells have.
std::vector<UnreachedGroup> unreached_groups(const Results& results, const std::vector<CellRecord>& cells);
Table unreached_table(const std::vector<UnreachedGroup>& groups, const std::vector<CellRecord>& cells);

}  // namespace rotlab
