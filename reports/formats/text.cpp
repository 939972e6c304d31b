#include "reports/formats/text.hpp"

#include <fmt/core.h>

namespace rotlab {
namespace {

Table step_table(const std::vector<Action>& steps) {
  Table table{"Steps", {"phase", "step", "result", "seconds", "notes"}, {}, 2};
  for (const Action& step : steps) {
    Strings notes;
    if (step.status != Status::ok) notes.push_back(step.output);
    for (const Mismatch& mismatch : step.mismatches) {
      const bool has_values = !mismatch.expected.empty() || !mismatch.returned.empty();
      notes.push_back(fmt::format(
          "{}: {}{}", mismatch.path, mismatch.what,
          has_values ? fmt::format(": expected {}, returned {}", mismatch.expected, mismatch.returned) : ""));
    }
    table.rows.push_back({name_of(step.phase), step.name, action_result(step),
                          fmt::format("{:.2f}", step.seconds), joined(notes, "; ")});
  }
  return table;
}

}  // namespace

std::string text_report(const Report& report, const Terminal& terminal) {
  std::string output;
  for (const Finding& finding : report.findings) output += terminal.paragraph(finding.sentence, 2);
  for (const Matrix& matrix : report.matrices) output += "\n" + terminal.matrix(matrix);
  output += "\n" + terminal.legend(report.total);
  for (const Table& table : further_tables(report)) output += "\n" + terminal.table(table);
  output += "\n";
  for (const CampaignRecord& campaign : report.campaigns) output += terminal.paragraph(describe(campaign), 2);
  return output;
}

std::string trial_story(const TrialRecord& record, const Terminal& terminal) {
  const Json& row = record.row;
  Json place = row["injection"];
  place.erase("summary");
  const Table facts{fmt::format("Trial {} of {}", record.trial.id, record.cell.campaign),
                    {},
                    {{"cell", fmt::format("{}, repeat {}", describe(record.cell.cell), record.trial.repeat)},
                     {"outcome", row["outcome"]},
                     {"reason", row["reason"]},
                     {"fault", row["injection"].value("summary", "")},
                     {"injection", to_text(place)},
                     {"flags", describe_flags(row)}}};
  std::string output = terminal.table(facts);
  if (!record.steps.empty()) output += "\n" + terminal.table(step_table(record.steps));
  const Strings console = split(record.console, "\r\n");
  if (!console.empty())
    output += fmt::format("\n{}\n{}\n", terminal.bold("Console"), printable(joined(console, "\n")));
  return output;
}

}  // namespace rotlab
