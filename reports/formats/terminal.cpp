#include "reports/formats/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

#include "reports/formats/grid.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kLeastWidth = 40;

// SGR codes, in the order of kOutcomes.
constexpr std::array kTerminalColours{"1;7", "1;31", "1;31", "1;35", "35", "33", "1;33", "32", "36", "2"};
static_assert(kTerminalColours.size() == kOutcomes.size());

std::string one_line(const std::string& text) {
  std::string line = printable(trimmed(text));
  std::ranges::replace_if(
      line, [](char letter) { return letter == '\n' || letter == '\t'; }, ' ');
  return line;
}

std::vector<Painted> plain_row(const Strings& texts) {
  std::vector<Painted> row;
  row.reserve(texts.size());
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
  if (natural_width(grid) > width) grid = matrix_grid(*this, matrix, false);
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
