#include "reports/html/page.hpp"

#include <fmt/core.h>

#include "reports/html/templates.hpp"
#include "reports/model/probability_tables.hpp"

namespace rotlab {
namespace {

std::string outcome_class(std::optional<Outcome> outcome) {
  return outcome ? std::string(info(*outcome).name) : "pending";
}

Json parts_values(const Tally& tally, bool in_words) {
  Json parts = Json::array();
  for (const auto& [outcome, text] : tally_parts(tally, in_words)) {
    // Without a space, the letter of masked would make its count a fraction.
    parts.push_back({{"outcome", outcome_class(outcome)},
                     {"text", in_words ? text : std::string(text).insert(1, " ")},
                     {"count", outcome ? tally.of(*outcome) : tally.pending}});
  }
  return parts;
}

Json matrix_values(const Matrix& matrix) {
  constexpr std::size_t kMostColumnsInWords = 3;
  Json rows = Json::array();
  for (const auto& row : matrix.rows) {
    Json entries = Json::array();
    for (const MatrixEntry& entry : row.entries) {
      entries.push_back(
          {{"cells", entry.tally.finished() + entry.tally.pending > 0 ? to_text(entry.cells) : ""},
           {"skipped", entry.skipped},
           {"words", describe(entry.tally)},
           {"parts", parts_values(entry.tally, matrix.columns.size() <= kMostColumnsInWords)}});
    }
    rows.push_back({{"labels", row.labels}, {"entries", entries}});
  }
  return {
      {"caption", matrix.title}, {"headings", matrix.headings}, {"columns", matrix.columns}, {"rows", rows}};
}

Json table_values(const Table& table) {
  Json rows = Json::array();
  for (const Strings& row : table.rows) rows.push_back({{"texts", row}});
  return {{"caption", table.title}, {"headings", table.headings}, {"rows", rows}};
}

// All events share one scale, which ends at a round number beyond every bound.
Json plot_values(const std::vector<CellChances>& chances, bool per_flip) {
  const auto estimate_of = [&](const CellChances& cell, char event) -> std::optional<Estimate> {
    const auto found = std::ranges::find(cell.events, event, &EventChance::event);
    if (found == cell.events.end()) return std::nullopt;
    return per_flip ? found->per_flip : found->with_all_flips;
  };
  double reach = 0;  // The largest distance of a bound from no failure at all.
  for (const CellChances& cell : chances) {
    for (const char event : kEvents) {
      if (const auto estimate = estimate_of(cell, event))
        reach = std::max(reach, event == 'S' ? 1 - estimate->low : estimate->high);
    }
  }
  const double span = per_flip ? std::clamp(std::ceil(reach * 20) / 20, 0.05, 1.0) : 1;
  Json rows = Json::array();
  for (const CellChances& cell : chances) {
    Json marks = Json::array();
    for (const char event : kEvents) {
      const auto estimate = estimate_of(cell, event);
      const auto place = [&](double chance) {
        return fmt::format("{:.1f}", 100 * (chance - (event == 'S' ? 1 - span : 0)) / span);
      };
      marks.push_back(estimate ? Json{{"low", place(estimate->low)},
                                      {"high", place(estimate->high)},
                                      {"at", place(estimate->value)},
                                      {"text", percent(*estimate, per_flip ? 1 : 0)}}
                               : Json{{"text", ""}});
    }
    rows.push_back({{"name", short_name(cell, chances)},
                    {"flips", cell.flips},
                    {"trials", cell.trials},
                    {"marks", marks}});
  }
  return {{"caption", per_flip ? "P1: with one flip" : "Pk: with k flips"},
          {"rows", rows},
          {"failure_axis", fmt::format("0 to {:.0f}%", 100 * span)},
          {"success_axis", fmt::format("{:.0f} to 100%", 100 * (1 - span))}};
}

Json map_values(const FileMap& map) {
  Json blocks = Json::array();
  for (const FileMap::Block& block : map.blocks) {
    Json parts = parts_values(block.tally, false);
    for (Json& part : parts) part["text"] = part["text"].get<std::string>().substr(0, 1);
    blocks.push_back({{"trials", to_text(block.trials)},
                      {"parts", parts},
                      {"words", fmt::format("Block {}: {}", blocks.size(),
                                            parts.empty() ? "not tried" : describe(block.tally))}});
  }
  return {{"name", describe(map.record.cell)}, {"blocks", blocks}};
}

// Text that the script shows is made printable here, since JSON would carry control characters through.
void make_printable(Json& value) {
  if (value.is_string()) value = printable(value.get<std::string>());
  if (value.is_structured()) std::for_each(value.begin(), value.end(), make_printable);
}

void append_data(std::string& page, Json values) {
  make_printable(values);
  page += script_data(values);
}

Json trial_values(const Json& row, const TrialRecord& record, std::size_t console) {
  Json steps = Json::array();
  for (const Step& step : record.steps) {
    steps.push_back({step.phase, step.name, step_result(step), fmt::format("{:.2f}", step.seconds),
                     step.status == "ok" ? "" : step.output, step.mismatches});
  }
  return {{"id", row["id"]},
          {"cell", row["cell"]},
          {"outcome", row["outcome"]},
          {"reason", row["reason"]},
          {"signature", row["signature"]},
          {"injection", row["injection"]},
          {"flags", describe_flags(row)},
          {"steps", steps},
          {"console", console}};
}

// What the page's script needs. Consoles repeat, so each is stored once. Trials become text one at a time,
// because as a tree they take ten times the memory.
void append_script_values(std::string& page, const Report& report, const Results& results) {
  Json cells = Json::object();
  for (const CellRecord& record : report.cells) {
    cells[std::to_string(record.id)] = {
        {"name", describe(record.cell)}, {"target", record.cell.target}, {"fault", record.cell.fault}};
  }
  Json consoles = Json::array();
  std::map<std::string, std::size_t> positions;
  page += R"({"trials":[)";
  results.for_each_trial(Json::object(), [&](Json& row) {
    const TrialRecord record = results.trial(row["id"]);
    const auto [console, fresh] =
        positions.emplace(joined(split(record.console, "\r\n"), "\n"), positions.size());
    if (fresh) consoles.push_back(console->first);
    if (!page.ends_with('[')) page += ',';
    append_data(page, trial_values(row, record, console->second));
  });
  page += R"(],"cells":)";
  append_data(page, std::move(cells));
  page += R"(,"consoles":)";
  append_data(page, std::move(consoles));
  page += R"(,"database":)";
  append_data(page, results.database().file().filename().string());
  page += '}';
}

}  // namespace

std::string html_matrix(const Matrix& matrix) {
  return fill_template("notebook.mustache", matrix_values(matrix));
}

std::string html_report(const Report& report, const Results& results) {
  Json page{{"title", report.title},
            {"total", parts_values(report.total, false)},
            {"trials", report.total.finished()},

            {"has_crashes", !report.crashes.empty()},
            {"has_plots", !report.chances.empty()}};
  for (const Finding& finding : report.findings) {
    page["findings"].push_back(
        {{"sentence", finding.sentence},
         {"outcome", finding.outcome ? outcome_class(finding.outcome) : ""},
         {"letter", finding.outcome ? std::string(1, info(*finding.outcome).letter) : ""}});
  }
  for (const OutcomeInfo& entry : kOutcomes) {
    page["legend"].push_back(
        {{"outcome", entry.name}, {"letter", std::string(1, entry.letter)}, {"meaning", entry.meaning}});
  }
  for (const Matrix& matrix : report.matrices) page["matrices"].push_back(matrix_values(matrix));
  page["has_maps"] = !report.maps.empty();
  for (const FileMap& map : report.maps) page["maps"].push_back(map_values(map));
  if (!report.chances.empty()) {
    page["plots"] = {plot_values(report.chances, false), plot_values(report.chances, true)};
    page["tables"].push_back(table_values(owner_table(report.chances)));
  }
  if (const Table skipped = skipped_table(report.cells); !skipped.rows.empty())
    page["tables"].push_back(table_values(skipped));
  for (const CrashGroup& group : report.crashes)
    page["crashes"].push_back({{"signature", group.signature}, {"count", group.trials}});
  for (const CampaignRecord& campaign : report.campaigns) {
    Json versions = Json::array();
    for (const auto& [component, version] : campaign.versions)
      versions.push_back({{"component", component}, {"version", version}});
    page["campaigns"].push_back(
        {{"name", campaign.name}, {"seed", campaign.seed}, {"text", campaign.text}, {"versions", versions}});
  }
  constexpr std::string_view kDataTag = R"(<script type="application/json" id="data">)";
  const std::string frame = fill_template("page.mustache", page);
  const std::size_t gap = frame.find(kDataTag) + kDataTag.size();
  std::string output = frame.substr(0, gap);
  append_script_values(output, report, results);
  output += frame.substr(gap);
  return output;
}

}  // namespace rotlab
