#include <fmt/core.h>

#include "reports/formats/formats.hpp"

namespace rotlab {
namespace {

// A backslash makes any punctuation literal. An underscore inside a word, as in dn_type, already is.
std::string markdown_text(const std::string& text) {
  const std::string plain = printable(text);
  std::string escaped;
  for (std::size_t at = 0; at < plain.size(); ++at) {
    const auto is_letter = [&](std::size_t index) {
      return index < plain.size() && std::isalnum(static_cast<unsigned char>(plain[index])) != 0;
    };
    const bool special = std::string_view("\\`*[]<>|&#~$!").find(plain[at]) != std::string_view::npos;
    if (special || (plain[at] == '_' && !(is_letter(at - 1) && is_letter(at + 1)))) escaped += '\\';
    escaped += plain[at] == '\n' ? ' ' : plain[at];
  }
  return escaped;
}

std::string markdown_row(Strings texts) {
  for (auto& text : texts) text = markdown_text(text);
  return "| " + joined(texts, " | ") + " |\n";
}

std::string markdown_table(const Table& table) {
  std::string output =
      fmt::format("\n## {}\n\n{}{}", markdown_text(table.title), markdown_row(table.headings),
                  markdown_row(Strings(table.headings.size(), "---")));
  for (const Strings& row : table.rows) output += markdown_row(row);
  return output;
}

// Nothing can end an indented block early, as three backticks would end a fenced one.
std::string markdown_code(const std::string& text) {
  std::string output = "\n";
  for (const std::string& line : split(printable(text), "\n")) output += "    " + line + "\n";
  return output;
}

// The heading is the bare title, so that its anchor is "finding-ID", as in HTML.
std::string markdown_page(const FindingPage& page) {
  std::string output = fmt::format("\n## {}\n\nOn {}\n{}\n", page.title, markdown_text(page.cause),
                                   markdown_code(joined(page.program, "\n")));
  for (const auto& [label, text] : page.facts)
    output += fmt::format("- **{}:** {}\n", label, markdown_text(text));
  return output + "\nTo write a reproducer:\n" + markdown_code(page.command);
}

Table matrix_in_words(const Matrix& matrix) {
  Table table{.title = matrix.title, .headings = matrix.headings};
  table.headings.insert(table.headings.end(), matrix.columns.begin(), matrix.columns.end());
  for (const auto& row : matrix.rows) {
    table.rows.push_back(row.labels);
    for (const MatrixEntry& entry : row.entries)
      table.rows.back().push_back(entry.skipped.empty() ? describe(entry.tally) : "n/a");
  }
  return table;
}

}  // namespace

std::string markdown_report(const Report& report) {
  std::string output = fmt::format("# {}\n", markdown_text(report.title));
  for (const LayoutTable& layouts : report.layouts) output += markdown_table(in_words(layouts));
  output += "\n";
  for (const Highlight& highlight : report.highlights)
    output += fmt::format("- {}\n", markdown_text(highlight.sentence));
  if (!report.failures.empty()) output += markdown_table(failure_table(report));
  for (const Finding& finding : report.findings) output += markdown_page(report.page_of(finding));
  for (const Matrix& matrix : matrices_of(report)) output += markdown_table(matrix_in_words(matrix));
  for (const Table& table : further_tables(report)) output += markdown_table(table);
  for (const CampaignRecord& campaign : report.campaigns)
    output += fmt::format("\nCampaign {}\n", markdown_text(describe(campaign)));
  return output;
}

}  // namespace rotlab
