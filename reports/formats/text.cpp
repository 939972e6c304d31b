#include "reports/formats/text.hpp"

#include <fmt/core.h>

namespace rotlab {
namespace {

Table step_table(const std::vector<Action>& steps) {
  Table table{.title = "Steps", .headings = {"phase", "step", "result", "seconds", "notes"}, .labels = 2};
  for (const Action& step : steps) {
    Strings notes;
    if (step.status != Status::ok) notes.push_back(step.output);
    for (const Mismatch& mismatch : step.mismatches) {
      const bool has_values = !mismatch.expected.empty() || !mismatch.returned.empty();
      notes.push_back(fmt::format(
          "{}: {}{}{}", mismatch.path, mismatch.what,
          has_values ? fmt::format(": expected {}, returned {}", mismatch.expected, mismatch.returned) : "",
          mismatch.rule.empty() ? "" : fmt::format(" (rule {})", mismatch.rule)));
    }
    table.rows.push_back({step.step > 0 ? fmt::format("step {}", step.step) : name_of(step.phase), step.name,
                          action_result(step), fmt::format("{:.2f}", step.seconds), joined(notes, "; ")});
  }
  return table;
}

std::string indented_lines(const Strings& lines) {
  std::string output;
  for (const std::string& line : lines) output += "    " + printable(line) + "\n";
  return output;
}

std::string console_section(const std::string& console, const Terminal& terminal) {
  const Strings lines = split(console, "\r\n");
  if (lines.empty()) return "";
  return fmt::format("\n{}\n{}\n", terminal.bold("Console"), printable(joined(lines, "\n")));
}

// Takes a program's text out of a trial's injection, where it is "setup" and "run".
std::string take_program(Json& injection, const Terminal& terminal) {
  std::string output;
  for (const auto& [key, title] : {std::pair{"setup", "Set-up"}, {"run", "Program"}}) {
    const auto text = injection.find(key);
    if (text == injection.end() || !text->is_string()) continue;
    const Strings lines = split(text->get<std::string>(), "\n");
    if (!lines.empty()) output += fmt::format("\n{}\n{}", terminal.bold(title), indented_lines(lines));
    injection.erase(text);
  }
  return output;
}

}  // namespace

// A command is not wrapped, so that it can be copied.
std::string text_failures(const FailedTrials& trials, const Path& database, const Terminal& terminal) {
  std::string output;
  for (const FailedTrial& trial : trials)
    output += terminal.paragraph(trial.sentence(), 2) + indented_lines({trial.command(database)});
  return output;
}

// The program and the command are not wrapped, so that they can be copied.
std::string text_page(const FindingPage& page, const Terminal& terminal) {
  Table facts;
  for (const auto& [label, text] : page.facts) facts.rows.push_back({label, text});
  const std::string title(trimmed(terminal.paragraph(fmt::format("{} on {}", page.title, page.cause), 2)));
  return fmt::format("{}\n\n{}\n{}\n{}", terminal.bold(title), indented_lines(page.program),
                     terminal.table(facts), indented_lines({page.command}));
}

std::string text_report(const Report& report, const Terminal& terminal) {
  std::string output;
  for (const LayoutTable& layouts : report.layouts) output += terminal.table(in_words(layouts)) + "\n";
  for (const Highlight& highlight : report.highlights) output += terminal.paragraph(highlight.sentence, 2);
  if (!report.failures.empty()) output += "\n" + text_failures(report.failures, report.database, terminal);
  constexpr std::size_t kMostMismatches = 3;
  for (const Finding& finding : report.findings) {
    output += "\n" + text_page(finding_page(finding, report.database, report.examples.at(finding.id),
                                            kMostMismatches),
                               terminal);
  }
  for (const Matrix& matrix : matrices_of(report)) output += "\n" + terminal.matrix(matrix);
  if (!report.cells.empty()) output += "\n" + terminal.legend(report.planned);
  for (const Table& table : further_tables(report)) output += "\n" + terminal.table(table);
  output += "\n";
  for (const CampaignRecord& campaign : report.campaigns) output += terminal.paragraph(describe(campaign), 2);
  return output;
}

std::string text_comparison(const Comparison& comparison, const Terminal& terminal) {
  std::string output = comparison.changes.empty() ? "" : terminal.table(change_table(comparison)) + "\n";
  if (!comparison.failures.empty())
    output += text_failures(comparison.failures, comparison.database, terminal) + "\n";
  for (const Finding& finding : comparison.new_findings) {
    output +=
        terminal.paragraph(
            fmt::format("Finding {} on {} is new: {}", finding.id, finding.target, finding.signature), 2) +
        indented_lines({fmt::format("rotlab show {} {}", file_argument(comparison.database), finding.id)}) +
        "\n";
  }
  return output + terminal.paragraph(describe(comparison));
}

std::string trial_story(const TrialRecord& record, const Terminal& terminal) {
  const TrialResult& result = record.result;
  Json place = result.injection;
  place.erase("summary");
  const std::string program = take_program(place, terminal);
  Strings findings;
  findings.reserve(record.findings.size());
  for (const FindingId id : record.findings) findings.push_back(std::to_string(id));
  Table facts{
      .title = fmt::format("Trial {} of {}", record.trial.id, record.cell.campaign),
      .rows = {{"cell", fmt::format("{}, repeat {}", describe(record.cell.cell), record.trial.repeat)},
               {"outcome", std::string(info(result.outcome).name)},
               {"reason", result.reason},
               {"failed attempts", joined(split(result.failed_attempts, "\n"), "; ")},
               {"left with", result.left_with ? describe_aftermath(result) : ""},
               {"finding", joined(findings, ", ")},
               {"signature", result.signature},
               {"fault", result.injection.value("summary", "")},
               {"injection", place.empty() ? "" : to_text(place)},
               {"flags", describe_flags(result)},
               {"back end", result.backend},
               {"state", result.state},
               {"recording", result.recording}}};
  std::erase_if(facts.rows, [](const Strings& row) { return row[1].empty(); });
  std::string output = terminal.table(facts) + program;
  if (!result.steps.empty()) output += "\n" + terminal.table(step_table(result.steps));
  if (const std::string account = result.left_with ? aftermath_of(result).account : ""; !account.empty())
    output += fmt::format("\n{}\n{}", terminal.bold("The stack's own account"),
                          indented_lines(split(account, "\n")));
  return output + console_section(result.console, terminal);
}

std::string text_explanation(const Explanation& explanation, const Terminal& terminal) {
  std::string output;
  for (const std::string& sentence : explanation.sentences) output += terminal.paragraph(sentence, 2);
  Table table{.title = "Time line", .labels = 2};
  for (const Happening& happening : explanation.timeline)
    table.rows.push_back({happening.kind, happening.who,
                          happening.what + (happening.note.empty() ? "" : " <- " + happening.note)});
  return table.rows.empty() ? output : output + "\n" + terminal.table(table);
}

std::string finding_story(const Results& results, FindingId id, const Terminal& terminal) {
  const Finding finding = results.finding(id);
  return text_page(finding_page(finding, results.database().file(), results.examples_of(id)), terminal) +
         console_section(finding.console, terminal);
}

}  // namespace rotlab
