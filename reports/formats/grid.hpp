// Fitting text and columns of text into a terminal's width.
#pragma once

#include "common/text.hpp"

namespace rotlab {

// Printable text of one line, and the same with colours.
struct Painted {
  std::string plain;
  std::string shown = plain;
};
// Rows of equal length.
using Grid = std::vector<std::vector<Painted>>;

// Broken at spaces where there are any. There is at least one line.
Strings wrapped(std::string_view text, std::size_t first_width, std::size_t later_width);

// How wide the grid is if nothing is wrapped.
std::size_t natural_width(const Grid& grid);
// Columns that do not fit go into further parts below, each of which repeats the first `labels` columns.
std::string draw(const Grid& grid, std::size_t labels, std::size_t width);

}  // namespace rotlab
