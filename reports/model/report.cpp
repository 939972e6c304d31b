#include "reports/model/report.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "reports/model/findings.hpp"

namespace rotlab {
namespace {

std::string percent(const Estimate& estimate, int digits) {
  return fmt::format("{0:.{3}f} [{1:.{3}f}, {2:.{3}f}]", 100 * estimate.value, 100 * estimate.low, 100 * estimate.high, digits);
}

Strings with_events(Strings start, const std::vector<EventChance>& chances, const std::function<std::string(const EventChance&)>& show) {
  for (const char event : kEvents) {
    const auto found = std::ranges::find(chances, event, &EventChance::event);
    start.push_back(found != chances.end() ? show(*found) : "");
  }
  return start;
}

// The cell without what every one of them has.
std::string short_name(const CellChances& cell, const std::vector<CellChances>& all) {
  Cell name = cell.record.cell;
  name.fault.clear();
  for (const auto& axis : cell.record.cell.axes.items()) {
    const auto shares = [&](const CellChances& other) { return other.record.cell.axes.value(axis.key(), Json()) == axis.value(); };
    if (std::ranges::all_of(all, shares)) name.axes.erase(axis.key());
  }
  return describe(name);
}

}  // namespace

Report make_report(const Results& results, const std::optional<std::string>& campaign) {
  Report report;
  results.database().transaction([&] {
    report.campaigns = results.campaigns();
    report.cells = results.cells();
    report.chances = probabilities(results);
    results.database().run(
        "SELECT signature, COUNT(*) AS count, MIN(id) AS id FROM trials WHERE signature IS NOT NULL "
        "AND campaign = IFNULL(?, campaign) GROUP BY signature ORDER BY count DESC, signature",
        Json::array({campaign ? Json(*campaign) : Json()}),
        [&](Json& row) { report.crashes.push_back({row["signature"], row["count"], row["id"]}); });
  });
  if (campaign) {
    std::erase_if(report.campaigns, [&](const auto& record) { return record.name != campaign; });
    std::erase_if(report.cells, [&](const auto& record) { return record.campaign != campaign; });
    std::erase_if(report.chances, [&](const auto& chances) { return chances.record.campaign != campaign; });
  }
  report.title = joined(names_of(report.campaigns), ", ");
  for (const CellRecord& record : report.cells) report.total += record.tally;
  report.findings = find_findings(report.cells, report.total);
  report.matrices = standard_matrices(report.cells);
  return report;
}

std::vector<Table> probability_tables(const std::vector<CellChances>& chances) {
  Table all{"Pk: the chance, in %, that k flips cause each event, with exact 95% intervals. R: read bad data. "
            "W: wrote bad data. C: crash or hang. S: none of these.", {"cell", "k", "trials", "R", "W", "C", "S"}};
  Table one{"P1: the same for one flip", {"cell", "R", "W", "C", "S"}};
  Table owners{"By the owner of the flipped page: Pk over the trials that hit it, then the fitted P1 for one flip in it",
               {"cell", "owner", "flips", "R", "W", "C", "S"}, {}, 2};
  for (const CellChances& cell : chances) {
    const std::string name = short_name(cell, chances);
    all.rows.push_back(with_events({name, std::to_string(cell.flips), std::to_string(cell.trials)}, cell.events,
                                   [](const EventChance& chance) { return percent(chance.with_all_flips, 0); }));
    if (cell.flips == 0) continue;
    one.rows.push_back(with_events({name}, cell.events, [](const EventChance& chance) { return percent(chance.per_flip.value_or(Estimate{}), 1); }));
    for (const OwnerChances& owner : cell.owners) {
      owners.rows.push_back(with_events({name, owner.owner, std::to_string(owner.flips)}, owner.events, [](const EventChance& chance) {
        return fmt::format("{} {:.1f}", percent(chance.with_all_flips, 0), 100 * chance.per_flip.value_or(Estimate{}).value);
      }));
    }
  }
  return {all, one, owners};
}

Table crash_table(const Report& report) {
  Table table{"Crashes", {"trials", "example", "signature"}};
  for (const CrashGroup& group : report.crashes) {
    table.rows.push_back({std::to_string(group.trials), std::to_string(group.example), group.signature});
  }
  return table;
}

Table skipped_table(const std::vector<SkippedCell>& skipped) {
  Table table{"Skipped", {"cell", "reason"}};
  for (const auto& [cell, reason] : skipped) table.rows.push_back({describe(cell), reason});
  return table;
}

std::vector<Table> further_tables(const Report& report) {
  std::vector<SkippedCell> skipped;
  for (const CellRecord& record : report.cells) {
    if (!record.skipped.empty()) skipped.push_back({record.cell, record.skipped});
  }
  std::vector<Table> tables = probability_tables(report.chances);
  tables.push_back(crash_table(report));
  tables.push_back(skipped_table(skipped));
  std::erase_if(tables, [](const Table& table) { return table.rows.empty(); });
  return tables;
}

std::string describe(const CampaignRecord& campaign) {
  Strings facts{fmt::format("{}: seed {}", campaign.name, campaign.seed)};
  for (const auto& [component, version] : campaign.versions) facts.push_back(fmt::format("{} {}", component, version));
  return joined(facts, "; ");
}

}  // namespace rotlab
