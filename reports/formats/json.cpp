#include "reports/formats/formats.hpp"
#include "reports/model/probability_records.hpp"

namespace rotlab {
namespace {

// Writes the members of one object, each a list with an item to a line.
class JsonLists {
 public:
  explicit JsonLists(std::ostream& output) : output_(output) {}

  void open(const char* key) {
    output_ << ",\n \"" << key << "\": [";
    separator_ = "\n  ";
  }
  // In ASCII, no control character of any kind reaches a terminal.
  void add(const Json& item) {
    output_ << std::exchange(separator_, ",\n  ") << item.dump(-1, ' ', true, Json::error_handler_t::replace);
  }
  void close() { output_ << "\n ]"; }

  template <typename Items, typename Convert>
  void write(const char* key, const Items& items, Convert convert) {
    open(key);
    for (const auto& item : items) add(convert(item));
    close();
  }

 private:
  std::ostream& output_;
  const char* separator_ = "";
};

template <typename Type>
Json or_null(const std::optional<Type>& value) {
  return value ? Json(*value) : Json();
}

Json cell_names(const CellRecord& record) {
  const Cell& cell = record.cell;
  return {{"campaign", record.campaign},
          {"target", cell.target},
          {"fault", cell.fault},
          {"site", null_if_empty(cell.site)},
          {"copies", null_if_empty(cell.copies)},
          {"workload", cell.workload},
          {"axes", cell.axes}};
}

Json search_json(const StoredSearch& search) {
  return {{"promise", search.settings.promise ? Json(*search.settings.promise) : Json()},
          {"seconds", search.seconds},
          {"most_seconds", or_null(search.settings.seconds)},
          {"most_programs", or_null(search.settings.programs)},
          {"supplied", search.settings.supplied}};
}

Json campaign_json(const CampaignRecord& campaign) {
  return {{"name", campaign.name},
          {"search", campaign.search ? search_json(*campaign.search) : Json()},
          {"seed", campaign.seed},
          {"versions", campaign.versions},
          {"text", campaign.text}};
}

Json cell_json(const CellRecord& record) {
  Json cell = cell_names(record);
  cell.update({{"outcomes", outcome_counts(record.tally)},
               {"pending", record.tally.pending},
               {"unexpected", record.unexpected},
               {"require", requirements_json(record.cell.require)},
               {"failed_gates", failed_gates(record)},
               {"check_failed", record.tally.checks_failed},
               {"hidden_crashes", record.tally.hidden_crashes},
               {"by_chance", record.tally.by_chance},
               {"broken_rules", record.tally.broken_rules},
               {"left_damage", record.tally.damaged + record.tally.unrepaired},
               {"failed_attempts", record.tally.retried},
               {"warned", record.tally.warnings},
               {"skipped", null_if_empty(record.skipped)}});
  return cell;
}

Json layout_json(const LayoutTable& layouts, const LayoutTable::Row& row) {
  Json scenarios = Json::object();
  for (std::size_t column = 0; column < row.entries.size(); ++column) {
    for (const Ending& ending : row.entries[column].endings)
      scenarios[layouts.scenarios[column]][ending.words] = ending.trials;
  }
  return {{"campaign", layouts.campaign},
          {"target", row.target},
          {"usable", row.usable},
          {"scenarios", scenarios}};
}

Json coverage_json(const Coverage& coverage) {
  Json cell = cell_names(coverage.record);
  cell.update({{"recording", null_if_empty(coverage.recording)},
               {"trials", coverage.trials},
               {"moments_tried", coverage.moments_tried},
               {"moments", coverage.moments},
               {"acknowledgements_tried", coverage.acknowledgements_tried},
               {"acknowledgements", coverage.acknowledgements},
               {"states", or_null(coverage.states)},
               {"states_log10", or_null(coverage.states_log10)}});
  return cell;
}

Json finding_json(const Finding& finding, const Report& report) {
  const Rule* rule = find_named(kRules, finding.rule);
  return {{"id", finding.id},
          {"campaign", finding.campaign},
          {"target", finding.target},
          {"rule", null_if_empty(finding.rule)},
          {"rule_text", rule != nullptr ? Json(rule->promise) : Json()},
          {"rule_ground",
           rule != nullptr ? Json(finding.ground.empty() ? rule->ground : finding.ground) : Json()},
          {"outcome", info(finding.outcome).name},
          {"program", finding.program()},
          {"operations", finding.operations()},
          {"trials", finding.trials},
          {"shows", finding.tries > 0 ? Json(finding.shows) : Json()},
          {"tries", finding.tries > 0 ? Json(finding.tries) : Json()},
          {"signature", finding.signature},
          {"setup", finding.setup},
          {"run", finding.run},
          {"promise", finding.promise},
          {"cut", finding.cut},
          {"reason", finding.reason},
          {"mismatches", finding.mismatches},
          {"examples", report.examples.at(finding.id)},
          {"command", report.page_of(finding).command}};
}

Json searched_json(const SearchedTarget& searched, const Report& report) {
  Json findings = Json::array();
  for (const Finding& finding : report.findings) {
    if (belongs_to(finding, searched)) findings.push_back(finding_json(finding, report));
  }
  const PairCoverage& coverage = searched.coverage;
  return {{"campaign", searched.campaign},
          {"target", searched.target},
          {"programs", searched.tally.verdicts()},
          {"outcomes", outcome_counts(searched.tally)},
          {"failures", searched.failures},
          {"ungrouped", searched.ungrouped.count},
          {"findings", findings},
          {"kinds", coverage.repertoire.kinds},
          {"lacking", coverage.repertoire.lacking},
          {"pairs_tried", coverage.pairs},
          {"pairs", coverage.possible_pairs()},
          {"relations_tried", coverage.related_pairs},
          {"skipped", null_if_empty(searched.skipped())}};
}

Json probability_json(const ProbabilityRecord& record) {
  return {{"campaign", record.campaign},
          {"target", record.target},
          {"workload", record.workload},
          {"axes", record.axes},
          {"owner", or_null(record.owner)},
          {"flips", record.flips},
          {"event", record.event},
          {"count", record.count},
          {"trials", record.trials},
          {"pk", record.pk},
          {"pk_low", or_null(record.pk_low)},
          {"pk_high", or_null(record.pk_high)},
          {"p1", or_null(record.p1)},
          {"p1_low", or_null(record.p1_low)},
          {"p1_high", or_null(record.p1_high)}};
}

}  // namespace

std::map<std::string, std::size_t> outcome_counts(const Tally& tally) {
  std::map<std::string, std::size_t> counts;
  for (const OutcomeInfo& entry : kOutcomes) {
    if (tally.of(entry.outcome) > 0) counts[std::string(entry.name)] = tally.of(entry.outcome);
  }
  return counts;
}

void stream_json(std::ostream& output, const Report& report, const Results& results) {
  output << "{\n \"finished\": " << to_text(report.total.pending == 0);
  output << ",\n \"status\": " << static_cast<int>(report.conclusion());
  JsonLists lists(output);
  lists.write("campaigns", report.campaigns, campaign_json);
  // The key was released before there were searches, whose findings are under "searches".
  lists.write("findings", report.highlights, [](const Highlight& highlight) { return highlight.sentence; });
  lists.write("failures", report.failures, [&](const FailedTrial& trial) {
    return Json{{"trial", trial.id},
                {"cell", trial.cell},
                {"outcome", info(trial.outcome).name},
                {"reason", trial.reason},
                {"command", trial.command(report.database.filename())}};
  });
  lists.write("not_tried", report.limits, [](const std::string& limit) { return limit; });
  lists.write("cells", report.cells, cell_json);
  lists.open("layouts");
  for (const LayoutTable& layouts : report.layouts) {
    for (const LayoutTable::Row& row : layouts.rows) lists.add(layout_json(layouts, row));
  }
  lists.close();
  lists.write("searches", report.searched,
              [&](const SearchedTarget& searched) { return searched_json(searched, report); });
  for (const bool warnings : {false, true}) {
    lists.open(warnings ? "warnings" : "crashes");
    for (const SignatureGroup& group : report.signatures) {
      if (group.warning == warnings)
        lists.add({{"signature", group.signature}, {"trials", group.trials}, {"example", group.example}});
    }
    lists.close();
  }
  lists.write("probabilities", probability_records(report.chances), probability_json);
  lists.write("coverage", report.coverage, coverage_json);
  lists.write("not_reached", report.unreached, [&](const UnreachedGroup& group) {
    Json cells = Json::array();
    for (const auto& cell : group.trials_by_cell) cells.push_back(cell_names(report.cells[cell.first]));
    return Json{{"explanation", group.explanation}, {"trials", group.trials()}, {"cells", cells}};
  });
  lists.write("tables", report.of_faults, [](const Table& table) {
    return Json{{"title", table.title}, {"headings", table.headings}, {"rows", table.rows}};
  });
  lists.open("trials");
  results.for_each_reported_trial([&](const TrialRow& row) { lists.add(row.json()); });
  lists.close();
  output << "\n}\n";
}

}  // namespace rotlab
