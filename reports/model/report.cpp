#include "reports/model/report.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "reports/model/findings.hpp"
#include "reports/model/probability_tables.hpp"

namespace rotlab {
namespace {

Table crash_table(const Report& report) {
  Table table{"Crashes", {"trials", "example", "signature"}};
  for (const CrashGroup& group : report.crashes) {
    table.rows.push_back({std::to_string(group.trials), std::to_string(group.example), group.signature});
  }
  return table;
}

}  // namespace

Report make_report(const Results& results, const std::optional<std::string>& campaign) {
  Report report;
  results.database().transaction([&] {
    report.campaigns = results.campaigns();
    report.cells = results.cells();
    report.chances = probabilities(results);
    report.maps = file_maps(results, report.cells);
    results.database().run(
        "SELECT signature, COUNT(*) AS count, MIN(id) AS id FROM trials WHERE signature IS NOT NULL "
        "AND campaign = IFNULL(?, campaign) GROUP BY signature ORDER BY count DESC, signature",
        Json::array({campaign ? Json(*campaign) : Json()}), [&](Json& row) {
          report.crashes.push_back({row["signature"], row["count"], row["id"]});
        });
  });
  if (campaign) {
    std::erase_if(report.campaigns, [&](const auto& record) { return record.name != campaign; });
    std::erase_if(report.cells, [&](const auto& record) { return record.campaign != campaign; });
    std::erase_if(report.maps, [&](const auto& map) { return map.record.campaign != campaign; });
    std::erase_if(report.chances, [&](const auto& chances) { return chances.record.campaign != campaign; });
  }
  report.title = joined(names_of(report.campaigns), ", ");
  for (const CellRecord& record : report.cells) report.total += record.tally;
  report.findings = find_findings(report.cells, report.total);
  report.matrices = standard_matrices(report.cells);
  return report;
}

Table skipped_table(const std::vector<CellRecord>& cells) {
  // Many cells share one reason.
  std::map<std::string, std::vector<const Cell*>> by_reason;
  for (const CellRecord& record : cells) {
    if (!record.skipped.empty()) by_reason[record.skipped].push_back(&record.cell);
  }
  Table table{"Skipped", {"cell", "reason"}};
  for (const auto& [reason, alike] : by_reason) {
    table.rows.push_back(
        {describe(*alike[0]) + (alike.size() > 1 ? fmt::format(", and {} more", alike.size() - 1) : ""),
         reason});
  }
  return table;
}

std::vector<Table> further_tables(const Report& report) {
  std::vector<Table> tables = probability_tables(report.chances);
  tables.push_back({"Files, block by block", {"cell", "blocks"}});
  for (const FileMap& map : report.maps)
    tables.back().rows.push_back({describe(map.record.cell), describe(map)});
  tables.push_back(crash_table(report));
  tables.push_back(skipped_table(report.cells));
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

std::string describe(const CampaignRecord& campaign) {
  Strings facts{fmt::format("{}: seed {}", campaign.name, campaign.seed)};
  for (const auto& [component, version] : campaign.versions)
    facts.push_back(fmt::format("{} {}", component, version));
  return joined(facts, "; ");
}

std::string describe_flags(const Json& row) {
  Strings flags;
  for (const char* name : {"reached", "detected", "repaired", "read_bad", "persisted", "crashed", "mountable",
                           "in_memory", "read_only", "shut_down", "checker", "files_lost", "errno"}) {
    if (row[name].is_null()) continue;
    flags.push_back(fmt::format("{}={}", name,
                                row[name].is_string() ? row[name].get<std::string>() : to_text(row[name])));
  }
  return joined(flags, " ");
}

}  // namespace rotlab
