// The probabilities, laid out for reading.
#pragma once

#include "reports/model/probabilities.hpp"
#include "reports/model/table.hpp"

namespace rotlab {

// Pk, P1, and the table of owners.
std::vector<Table> probability_tables(const std::vector<CellChances>& chances);
Table owner_table(const std::vector<CellChances>& chances);

// "9 [4, 16]"
std::string percent(const Estimate& estimate, int digits);
// The cell's name, without what all the cells share.
std::string short_name(const CellChances& cell, const std::vector<CellChances>& all);

}  // namespace rotlab
