// For each cell whose site is a named file: what a fault in each of its blocks did.
#pragma once

#include "reports/store/results.hpp"

namespace rotlab {

struct FileMap {
  struct Block {
    Tally tally;  // Empty where no trial has been there.
    std::vector<TrialId> trials;
  };

  CellRecord record;
  std::vector<Block> blocks;
};

std::vector<FileMap> file_maps(const Results& results, const std::vector<CellRecord>& cells);

// "0 error; 1-3 bad-data; 4 not tried"
std::string describe(const FileMap& map);

}  // namespace rotlab
