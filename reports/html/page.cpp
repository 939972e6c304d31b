#include "reports/html/page.hpp"

#include <fmt/core.h>

#include "common/lists.hpp"
#include "reports/html/plots.hpp"
#include "reports/html/script_values.hpp"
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

// An ending borrows the colour of the outcome that is most like it.
Outcome colour_of(const Ending& ending) {
  constexpr std::array kColours{Outcome::bad_data,  Outcome::crash,     Outcome::hang,
                                Outcome::data_loss, Outcome::data_loss, Outcome::error};
  if (ending.is_sound) return Outcome::masked;
  return ending.left_with ? kColours.at(static_cast<std::size_t>(*ending.left_with)) : Outcome::harness_error;
}

Json layout_values(const LayoutTable& layouts) {
  Json rows = Json::array();
  for (const LayoutTable::Row& row : layouts.rows) {
    Json entries = Json::array();
    for (const LayoutTable::Entry& entry : row.entries) {
      Json endings = Json::array();
      for (const Ending& ending : entry.endings)
        endings.push_back({{"outcome", outcome_class(colour_of(ending))}, {"text", describe(ending, entry)}});
      entries.push_back({{"cells", endings.empty() ? "" : to_text(Json::array({entry.cell}))},
                         {"skipped", entry.skipped},
                         {"endings", endings}});
    }
    rows.push_back({{"target", row.target}, {"usable", row.usable}, {"entries", entries}});
  }
  return {{"caption", in_words(layouts).title}, {"scenarios", layouts.scenarios}, {"rows", rows}};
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

Json structure_values(const StructureMap& map) {
  Json fields = Json::array();
  for (const StructureMap::Field& field : map.fields) {
    fields.push_back({{"field", field.name},
                      {"trials", to_text(field.trials)},
                      {"parts", parts_values(field.tally, false)},
                      {"words", fmt::format("Byte {}: {}. Kernel: {}. Checker: {}.", field.offset_bytes,
                                            describe(field.tally), with_counts(field.kernel),
                                            with_counts(field.checker))}});
  }
  return {{"name", map.title()}, {"fields", fields}};
}

Json finding_values(const Finding& finding, const Report& report) {
  const FindingPage page = report.page_of(finding);
  Json facts = Json::array();
  for (const auto& [label, text] : page.facts) facts.push_back({{"label", label}, {"text", text}});
  const std::vector<TrialId>& examples = report.examples.at(finding.id);
  return {{"id", finding.id},
          {"name", page.title},
          {"cause", page.cause},
          {"outcome", outcome_class(finding.outcome)},
          {"letter", std::string(1, info(finding.outcome).letter)},
          {"rule", finding.rule},
          {"operations", finding.operations()},
          {"trials", finding.trials},
          {"program", joined(page.program, "\n")},
          {"facts", facts},
          {"command", page.command},
          {"console", joined(split(finding.console, "\r\n"), "\n")},
          {"examples", examples.empty() ? "" : to_text(examples)}};
}

void add_searches(Json& page, const Report& report) {
  page["has_findings"] = !report.findings.empty();
  for (const Finding& finding : report.findings) page["findings"].push_back(finding_values(finding, report));
  for (const Table& table : report.against_versions + search_tables(report.searched))
    page["search_tables"].push_back(table_values(table));
  std::vector<TrialId> loose;
  for (const SearchedTarget& searched : report.searched)
    loose = std::move(loose) + searched.harness_errors.first + searched.ungrouped.first;
  page["loose_trials"] = loose.empty() ? "" : to_text(loose);
}

}  // namespace

std::string html_matrix(const Matrix& matrix) {
  return fill_template("notebook.mustache", matrix_values(matrix));
}

void stream_html(std::ostream& output, const Report& report, const Results& results) {
  Json page{{"title", report.title},
            {"total", parts_values(report.total, false)},
            {"trials", report.total.finished()},
            {"has_cells", !report.cells.empty()},
            {"has_signatures", !report.signatures.empty()},
            {"has_plots", !report.chances.empty()}};
  for (const Highlight& highlight : report.highlights) {
    page["highlights"].push_back(
        {{"sentence", highlight.sentence},
         {"outcome", highlight.outcome ? outcome_class(highlight.outcome) : ""},
         {"letter", highlight.outcome ? std::string(1, info(*highlight.outcome).letter) : ""}});
  }
  for (const LayoutTable& layouts : report.layouts) page["layouts"].push_back(layout_values(layouts));
  add_searches(page, report);
  for (const OutcomeInfo& entry : kOutcomes) {
    page["legend"].push_back(
        {{"outcome", entry.name}, {"letter", std::string(1, entry.letter)}, {"meaning", entry.meaning}});
  }
  for (const Matrix& matrix : matrices_of(report)) page["matrices"].push_back(matrix_values(matrix));
  page["has_maps"] = !report.maps.empty();
  for (const FileMap& map : report.maps) page["maps"].push_back(map_values(map));
  page["has_structures"] = !report.structures.empty();
  for (const StructureMap& map : report.structures) page["structures"].push_back(structure_values(map));
  if (!report.chances.empty()) {
    page["plots"] = {plot_values(report.chances, false), plot_values(report.chances, true)};
    page["tables"].push_back(table_values(owner_table(report.chances)));
  }
  if (!report.failures.empty()) page["tables"].push_back(table_values(failure_table(report)));
  for (const Table& table : report.of_faults + reach_tables(report))
    page["tables"].push_back(table_values(table));
  for (const SignatureGroup& group : report.signatures)
    page["signatures"].push_back(
        {{"kind", group.kind()}, {"signature", group.signature}, {"count", group.trials}});
  for (const CampaignRecord& campaign : report.campaigns) {
    Json versions = Json::array();
    for (const auto& [component, version] : campaign.versions)
      versions.push_back({{"component", component}, {"version", version}});
    page["campaigns"].push_back({{"name", campaign.name},
                                 {"seed", campaign.seed},
                                 {"text", campaign.text},
                                 {"search", campaign.search ? describe(*campaign.search) : ""},
                                 {"versions", versions}});
  }
  constexpr std::string_view kDataTag = R"(<script type="application/json" id="data">)";
  const std::string frame = fill_template("page.mustache", page);
  const std::size_t gap = frame.find(kDataTag) + kDataTag.size();
  output << std::string_view(frame).substr(0, gap);
  stream_script_values(output, report, results);
  output << std::string_view(frame).substr(gap);
}

}  // namespace rotlab
