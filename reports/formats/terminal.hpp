// Laying out text for a terminal. Whatever came from a user or a guest is made printable here.
#pragma once

#include "reports/model/matrix.hpp"
#include "reports/model/table.hpp"

namespace rotlab {

struct Terminal {
  std::size_t width = 100;
  bool colour = false;

  // Honours NO_COLOR and COLUMNS. A file or pipe gets no colour.
  static Terminal of(int descriptor);

  std::string bold(const std::string& text) const;
  std::string painted(const std::string& text, std::optional<Outcome> outcome) const;
  // Broken at spaces, with later lines indented. Ends with a newline.
  std::string paragraph(const std::string& text, std::size_t indent = 0) const;

  // Columns that do not fit go into a further table below.
  std::string table(const Table& table) const;
  // In words where they fit, and otherwise in letters.
  std::string matrix(const Matrix& matrix) const;
  std::string legend(const Tally& total) const;
};

}  // namespace rotlab
