#include "reports/formats/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <numeric>

namespace rotlab {
namespace {

constexpr std::size_t kGap = 2;
constexpr std::size_t kLeastWidth = 40;

// SGR codes, in the order of kOutcomes.
constexpr std::array kTerminalColours{"1;7", "1;31", "1;31", "1;35", "35", "33", "32", "36", "2"};

// Text, and the same with colours.
struct Painted {
  std::string plain;
  std::string shown = plain;
};
using Grid = std::vector<std::vector<Painted>>;

std::string one_line(const std::string& text) {
  std::string line = printable(trimmed(text));
  std::ranges::replace_if(
      line, [](char letter) { return letter == '\n' || letter == '\t'; }, ' ');
  return line;
}

// fmt pads by the columns that a terminal gives to each character.
std::size_t width_of(const std::string& text) {
  return text.size() - (fmt::formatted_size("{:{}}", text, text.size() + 1) - text.size() - 1);
}

// The longest start of the text that fits, ending at a space where there is one.
std::size_t fitting_bytes(const std::string& text, std::size_t width) {
  if (width_of(text) <= width) return text.size();
  std::size_t end = 0;
  for (std::size_t next = 1; next <= text.size(); ++next) {
    if (next < text.size() && (text[next] & 0xc0) == 0x80) continue;
    if (end > 0 && width_of(text.substr(0, next)) > width) break;
    end = next;
  }
  const std::size_t space = text.rfind(' ', end);
  return space != std::string::npos && space > 0 ? space : end;
}

Strings wrapped(std::string text, std::size_t first_width, std::size_t width) {
  Strings lines;
  do {
    const std::size_t end = fitting_bytes(text, lines.empty() ? first_width : width);
    lines.push_back(text.substr(0, end));
    text.erase(0, text.find_first_not_of(' ', end));
  } while (!text.empty());
  return lines;
}

std::vector<std::size_t> column_widths(const Grid& grid) {
  std::vector<std::size_t> widths(grid.at(0).size(), 1);
  for (const auto& row : grid) {
    for (std::size_t column = 0; column < row.size(); ++column)
      widths[column] = std::max(widths[column], width_of(row[column].plain));
  }
  return widths;
}

std::size_t total_width(const std::vector<std::size_t>& widths) {
  return std::accumulate(widths.begin(), widths.end(), kGap * (widths.size() - 1));
}

// Text that is too wide for its column goes on in the next line, without colour.
std::string draw_row(const std::vector<Painted>& row, const std::vector<std::size_t>& columns,
                     const std::vector<std::size_t>& widths) {
  Strings lines;
  std::size_t start = 0;
  std::vector<std::size_t> used;
  for (std::size_t index = 0; index < columns.size(); start += widths[index++] + kGap) {
    const Painted& text = row[columns[index]];
    const Strings parts = wrapped(text.plain, widths[index], widths[index]);
    lines.resize(std::max(lines.size(), parts.size()));
    used.resize(lines.size());
    for (std::size_t line = 0; line < parts.size() && !text.plain.empty(); ++line) {
      lines[line].append(start - used[line], ' ').append(parts.size() == 1 ? text.shown : parts[line]);
      used[line] = start + width_of(parts[line]);
    }
  }
  return joined(lines, "\n") + "\n";
}

// The first `labels` columns are repeated in each part.
std::string draw(const Grid& grid, std::size_t labels, std::size_t width) {
  const auto natural = column_widths(grid);
  std::string output;
  for (std::size_t next = labels; next < natural.size() || output.empty();) {
    std::vector<std::size_t> columns(labels);
    std::iota(columns.begin(), columns.end(), 0);
    std::vector<std::size_t> widths(natural.begin(), natural.begin() + static_cast<std::ptrdiff_t>(labels));
    // A long last column is wrapped beside the others, if that leaves it a fair share.
    const auto room_for = [&](std::size_t column) {
      return column + 1 == natural.size() ? std::min(natural[column], width / 2) : natural[column];
    };
    while (next < natural.size() &&
           (columns.size() == labels || total_width(widths) + kGap + room_for(next) <= width)) {
      columns.push_back(next);
      widths.push_back(natural[next++]);
    }
    while (total_width(widths) > width && std::ranges::max(widths) > 2) --*std::ranges::max_element(widths);
    if (!output.empty()) output += "\n";
    for (const auto& row : grid) output += draw_row(row, columns, widths);
  }
  return output;
}

std::vector<Painted> plain_row(const Strings& texts) {
  std::vector<Painted> row;
  for (const auto& text : texts) row.push_back({one_line(text)});
  return row;
}

Grid matrix_grid(const Terminal& terminal, const Matrix& matrix, bool in_words) {
  Grid grid{plain_row(matrix.headings)};
  std::ranges::copy(plain_row(matrix.columns), std::back_inserter(grid[0]));
  for (const auto& row : matrix.rows) {
    grid.push_back(plain_row(row.labels));
    for (const MatrixEntry& entry : row.entries) {
      Strings shown;
      for (const auto& [outcome, text] : tally_parts(entry.tally, in_words))
        shown.push_back(terminal.painted(text, outcome));
      grid.back().push_back(entry.skipped.empty() ? Painted{describe(entry.tally, in_words),
                                                            joined(shown, in_words ? ", " : " ")}
                                                  : Painted{"n/a"});
    }
  }
  return grid;
}

std::string titled(const Terminal& terminal, const std::string& title, const std::string& body) {
  if (title.empty()) return body;
  return terminal.bold(std::string(trimmed(terminal.paragraph(title)))) + "\n" + body;
}

}  // namespace

Terminal Terminal::of(int descriptor) {
  const auto setting = [](const char* name) {
    return std::string_view(std::getenv(name) != nullptr ? std::getenv(name) : "");
  };
  Terminal terminal;
  winsize size{};
  if (::ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0) terminal.width = size.ws_col;
  terminal.width =
      std::max<std::size_t>(parse_number(setting("COLUMNS")).value_or(terminal.width), kLeastWidth);
  terminal.colour = ::isatty(descriptor) != 0 && setting("NO_COLOR").empty() && setting("TERM") != "dumb";
  return terminal;
}

std::string Terminal::bold(const std::string& text) const {
  return colour ? "\033[1m" + text + "\033[0m" : text;
}

std::string Terminal::painted(const std::string& text, std::optional<Outcome> outcome) const {
  if (!colour || !outcome) return text;
  return fmt::format("\033[{}m{}\033[0m", kTerminalColours.at(static_cast<std::size_t>(*outcome)), text);
}

std::string Terminal::paragraph(const std::string& text, std::size_t indent) const {
  return joined(wrapped(one_line(text), width, width - indent), "\n" + std::string(indent, ' ')) + "\n";
}

std::string Terminal::table(const Table& table) const {
  Grid grid;
  if (!table.headings.empty()) grid.push_back(plain_row(table.headings));
  for (const Strings& row : table.rows) grid.push_back(plain_row(row));
  return titled(*this, table.title, grid.empty() ? "" : draw(grid, table.labels, width));
}

std::string Terminal::matrix(const Matrix& matrix) const {
  Grid grid = matrix_grid(*this, matrix, true);
  if (grid[0].empty()) return "";
  if (total_width(column_widths(grid)) > width) grid = matrix_grid(*this, matrix, false);
  return titled(*this, matrix.title, draw(grid, matrix.headings.size(), width));
}

std::string Terminal::legend(const Tally& total) const {
  Grid grid;
  for (const OutcomeInfo& entry : kOutcomes) {
    if (total.of(entry.outcome) == 0) continue;
    const std::string name = fmt::format("{} {}", entry.letter, entry.name);
    grid.push_back({{name, painted(name, entry.outcome)}, {std::string(entry.meaning)}});
  }
  if (total.pending > 0) grid.push_back(plain_row({"? pending", "planned, and not run yet"}));
  return grid.empty() ? "" : draw(grid, 1, width);
}

}  // namespace rotlab
