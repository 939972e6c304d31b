// What the results come to, in plain sentences.
#pragma once

#include "reports/model/report.hpp"

namespace rotlab {

std::vector<Finding> find_findings(const std::vector<CellRecord>& cells, const Tally& total);

}  // namespace rotlab
