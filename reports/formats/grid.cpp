#include "reports/formats/grid.hpp"

#include <algorithm>

#include "common/unicode.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kGap = 2;

struct GridColumn {
  std::size_t number = 0;
  std::size_t width = 1;
};
using GridColumns = std::vector<GridColumn>;

std::size_t width_of(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const Character next = first_character(text);
    width += next.columns;
    text.remove_prefix(next.bytes);
  }
  return width;
}

// The longest start of the text that fits, ending at a space where there is one. It has at least one
// character.
std::size_t fitting_bytes(std::string_view text, std::size_t width) {
  std::size_t end = 0;
  std::size_t used = 0;
  while (end < text.size()) {
    const Character next = first_character(text.substr(end));
    used += next.columns;
    if (end > 0 && used > width) break;
    end += next.bytes;
  }
  if (end == text.size()) return end;
  const std::size_t space = text.rfind(' ', end);
  return space != std::string::npos && space > 0 ? space : end;
}

GridColumns natural_columns(const Grid& grid) {
  GridColumns columns(grid.at(0).size());
  for (std::size_t number = 0; number < columns.size(); ++number) {
    columns[number].number = number;
    for (const auto& row : grid)
      columns[number].width = std::max(columns[number].width, width_of(row.at(number).plain));
  }
  return columns;
}

std::size_t total_width(const GridColumns& columns) {
  std::size_t total = 0;
  for (const GridColumn& column : columns) total += (total > 0 ? kGap : 0) + column.width;
  return total;
}

void narrow_widest_to_fit(GridColumns& columns, std::size_t width) {
  constexpr std::size_t kWidestCharacter = 2;
  while (total_width(columns) > width) {
    GridColumn& widest = *std::ranges::max_element(columns, {}, &GridColumn::width);
    if (widest.width <= kWidestCharacter) return;
    --widest.width;
  }
}

// Text that is too wide for its column goes on in the next line, without colour.
std::string draw_row(const std::vector<Painted>& row, const GridColumns& columns) {
  Strings lines(1);
  std::vector<std::size_t> line_widths(1);
  std::size_t start = 0;
  for (const GridColumn& column : columns) {
    const Painted& text = row[column.number];
    const Strings parts = text.plain.empty() ? Strings() : wrapped(text.plain, column.width, column.width);
    lines.resize(std::max(lines.size(), parts.size()));
    line_widths.resize(lines.size());
    for (std::size_t line = 0; line < parts.size(); ++line) {
      lines[line].append(start - std::min(start, line_widths[line]), ' ');
      lines[line] += parts.size() == 1 ? text.shown : parts[line];
      line_widths[line] = start + width_of(parts[line]);
    }
    start += column.width + kGap;
  }
  return joined(lines, "\n") + "\n";
}

// Each part has the labels, at least one further column, and as many more as fit.
std::vector<GridColumns> parts_that_fit(const GridColumns& all, std::size_t labels, std::size_t width) {
  const GridColumns label_columns(all.begin(), all.begin() + static_cast<std::ptrdiff_t>(labels));
  std::vector<GridColumns> parts{label_columns};
  for (std::size_t number = labels; number < all.size(); ++number) {
    // A long last column is wrapped beside the others, if that leaves it a fair share.
    const std::size_t needed =
        number + 1 == all.size() ? std::min(all[number].width, width / 2) : all[number].width;
    if (parts.back().size() > labels && total_width(parts.back()) + kGap + needed > width)
      parts.push_back(label_columns);
    parts.back().push_back(all[number]);
  }
  for (GridColumns& part : parts) narrow_widest_to_fit(part, width);
  return parts;
}

}  // namespace

Strings wrapped(std::string_view text, std::size_t first_width, std::size_t later_width) {
  Strings lines;
  do {
    const std::size_t end = fitting_bytes(text, lines.empty() ? first_width : later_width);
    lines.emplace_back(text.substr(0, end));
    text.remove_prefix(std::min(text.find_first_not_of(' ', end), text.size()));
  } while (!text.empty());
  return lines;
}

std::size_t natural_width(const Grid& grid) { return total_width(natural_columns(grid)); }

std::string draw(const Grid& grid, std::size_t labels, std::size_t width) {
  std::string output;
  for (const GridColumns& part : parts_that_fit(natural_columns(grid), labels, width)) {
    if (!output.empty()) output += "\n";
    for (const auto& row : grid) output += draw_row(row, part);
  }
  return output;
}

}  // namespace rotlab
