// Plain text in rows and columns, which each format lays out in its own way.
#pragma once

#include "common/text.hpp"

namespace rotlab {

struct Table {
  std::string title;
  Strings headings;
  std::vector<Strings> rows;
  std::size_t labels = 1;  // How many of the first columns say what a row is about.
};

}  // namespace rotlab
