#include "reports/model/report.hpp"

#include <fmt/core.h>

#include "common/lists.hpp"
#include "common/named.hpp"
#include "reports/model/effects.hpp"
#include "reports/model/failed_calls.hpp"
#include "reports/model/probability_tables.hpp"
#include "reports/model/readers.hpp"
#include "reports/model/states.hpp"
#include "reports/model/versions.hpp"

namespace rotlab {
namespace {

FailedTrials failures_in_cells(const Results& results, const Report& report) {
  FailedTrials failures;
  for (const auto trials_of : {trials_that_fail_gate, trials_with_failed_control, trials_without_verdict}) {
    std::size_t detailed = 0;
    for (const CellRecord& record : report.cells) {
      const FailedTrials trials = trials_of(results, record);
      failures = std::move(failures) + trials;
      if (!trials.empty() && ++detailed == kMostDetailedCells) break;
    }
  }
  return failures;
}

FailedTrials failures_in_searches(const Results& results, const Report& report) {
  FailedTrials failures;
  const auto add_first = [&](const std::vector<TrialId>& trials) {
    if (!trials.empty() && std::ranges::count(failures, trials.front(), &FailedTrial::id) == 0)
      failures.push_back(failed_trial(results, trials.front()));
  };
  for (const Finding& finding : report.findings) {
    if (failures.size() < kMostDetailedCells) add_first(report.examples.at(finding.id));
  }
  for (const SearchedTarget& searched : report.searched) {
    add_first(searched.ungrouped.first);
    add_first(searched.harness_errors.first);
  }
  return failures;
}

}  // namespace

FindingPage Report::page_of(const Finding& finding) const {
  return finding_page(finding, database.filename(), examples.at(finding.id));
}

Conclusion Report::conclusion() const {
  const auto has_failed_programs = [](const SearchedTarget& target) { return target.ungrouped.count > 0; };
  if (unexpected > 0 || planned.failed_controls > 0 || !findings.empty() ||
      std::ranges::any_of(searched, has_failed_programs))
    return Conclusion::failed;
  if (!untested.empty()) return Conclusion::nothing_to_test;
  return total.of(Outcome::harness_error) > 0 ? Conclusion::harness_failed : Conclusion::passed;
}

Report make_summary(const Results& results, const std::optional<std::string>& campaign) {
  Report report{.database = results.database().file()};
  results.database().transaction([&] {
    report.campaigns = results.campaigns();
    report.cells = results.cells();
    report.findings = results.findings();
    if (campaign) {
      std::erase_if(report.campaigns, [&](const auto& record) { return record.name != campaign; });
      std::erase_if(report.cells, [&](const auto& record) { return record.campaign != campaign; });
      std::erase_if(report.findings, [&](const auto& finding) { return finding.campaign != campaign; });
    }
    report.searched = take_searched_targets(results, report.cells);
  });
  report.title = joined(names_of(report.campaigns), ", ");
  for (const CellRecord& record : report.cells) {
    report.planned += record.tally;
    report.unexpected += record.unexpected;
  }
  report.total = report.planned;
  for (const SearchedTarget& searched : report.searched) report.total += searched.tally;
  report.untested = untested_parts(report.cells, report.searched);
  return report;
}

Report make_report(const Results& results, const std::optional<std::string>& campaign) {
  Report report;
  results.database().transaction([&] {
    report = make_summary(results, campaign);
    for (const Finding& finding : report.findings)
      report.examples[finding.id] = results.examples_of(finding.id);
    report.failures = failures_in_cells(results, report) + failures_in_searches(results, report);
    report.against_versions = version_tables(results, report.cells, report.findings);
    report.structures = structure_maps(results, report.cells);
    const Table dependence = state_dependence_table(results, report.cells);
    report.highlights = state_highlights(dependence);
    report.of_faults =
        std::vector{dependence, layout_score_table(results, report.cells)} + effect_tables(report.cells) +
        std::vector{readers_table(results, report.cells)} + pruning_tables(results, report.cells) +
        failed_call_tables(results, report.cells) +
        std::vector{unchecked_fields_table(report.structures), harmful_repairs_table(results, report.cells)};
    std::erase_if(report.of_faults, [](const Table& table) { return table.rows.empty(); });
    report.layouts = layout_tables(results, report.cells);
    report.chances = probabilities(results, report.cells);
    report.maps = file_maps(results, report.cells);
    report.coverage = coverage_of(results, report.cells);
    report.unreached = unreached_groups(results, report.cells);
    report.signatures = signature_groups(results, campaign);
  });
  report.limits = limits_of(report.campaigns, report.cells, report.searched);
  std::vector<Highlight> untested;
  untested.reserve(report.untested.size());
  for (const Untested& part : report.untested) untested.push_back({.sentence = part.sentence});
  report.highlights = untested + unfinished_searches(report.campaigns, report.searched) +
                      search_highlights(report.searched) + highlights_of(report.cells, report.planned) +
                      report.highlights;
  return report;
}

std::vector<Matrix> matrices_of(const Report& report) {
  if (report.layouts.empty()) return standard_matrices(report.cells);
  std::vector<CellRecord> others = report.cells;
  std::vector<Matrix> matrices;
  for (const LayoutTable& layouts : report.layouts) {
    const auto is_other = [&](const CellRecord& record) {
      return record.campaign != layouts.campaign ||
             std::ranges::count(layouts.scenarios, record.cell.fault) == 0;
    };
    const auto own = std::stable_partition(others.begin(), others.end(), is_other);
    matrices.push_back(pivot({own, others.end()}, {"target"}, {"fault"}));
    matrices.back().title = "Scenarios of " + layouts.campaign;
    others.erase(own, others.end());
  }
  return matrices + standard_matrices(others);
}

Table failure_table(const Report& report) {
  Table table{.title = "Failures", .headings = {"cell", "outcome", "reason", "command"}};
  for (const FailedTrial& trial : report.failures) {
    table.rows.push_back({trial.cell, std::string(info(trial.outcome).name), trial.reason,
                          trial.command(report.database.filename())});
  }
  return table;
}

Table skipped_table(const std::vector<CellRecord>& cells) {
  // Many cells share one reason.
  std::map<std::string, std::vector<const Cell*>> by_reason;
  for (const CellRecord& record : cells) {
    if (!record.skipped.empty()) by_reason[record.skipped].push_back(&record.cell);
  }
  Table table{.title = "Skipped", .headings = {"cell", "reason"}};
  for (const auto& [reason, alike] : by_reason) {
    table.rows.push_back(
        {describe(*alike[0]) + (alike.size() > 1 ? fmt::format(", and {} more", alike.size() - 1) : ""),
         reason});
  }
  return table;
}

std::vector<Table> reach_tables(const Report& report) {
  std::vector tables{coverage_table(report.coverage), unreached_table(report.unreached, report.cells),
                     skipped_table(report.cells), Table{.title = "Not tried", .headings = {"limit"}}};
  for (const std::string& limit : report.limits) tables.back().rows.push_back({limit});
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

std::vector<Table> further_tables(const Report& report) {
  std::vector<Table> tables = report.against_versions + search_tables(report.searched) + report.of_faults +
                              probability_tables(report.chances);
  tables.push_back({.title = "Files, block by block", .headings = {"cell", "blocks"}});
  for (const FileMap& map : report.maps)
    tables.back().rows.push_back({describe(map.record.cell), describe(map)});
  std::ranges::transform(report.structures, std::back_inserter(tables), map_table);
  tables.push_back(signature_table(report.signatures));
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables + reach_tables(report);
}

std::string describe(const CampaignRecord& campaign) {
  Strings facts{fmt::format("{}: seed {}", campaign.name, campaign.seed)};
  if (campaign.search) facts.push_back(describe(*campaign.search));
  for (const auto& [component, version] : campaign.versions)
    facts.push_back(fmt::format("{} {}", component, version));
  return joined(facts, "; ");
}

std::string describe_flags(const TrialResult& result) {
  Strings flags;
  for (const Column& column : trial_columns()) {
    if (!column.among_flags) continue;
    if (const Value value = column.get(result); !is_null(value))
      flags.push_back(column.name + "=" + describe(value));
  }
  return joined(flags, " ");
}

}  // namespace rotlab
