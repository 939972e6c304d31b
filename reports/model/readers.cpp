#include "reports/model/readers.hpp"

#include "reports/model/matrix.hpp"

namespace rotlab {

// Many fields are read by the few functions that copy memory, so the reader is given with its caller.
Table readers_table(const Results& results, const std::vector<CellRecord>& cells) {
  std::map<Strings, Tally> tallies;
  for (const CellRecord& record : cells) {
    const Cell& cell = record.cell;
    if (cell.fault.starts_with("disk.") || cell.fault == "power.cut") continue;
    results.database().run(
        "SELECT outcome, COUNT(*) AS count, CASE WHEN consumed THEN consumer || IFNULL(', called by ' || "
        "(injection ->> '$.stack[1]'), '') ELSE '(' || IFNULL(injection ->> 'fate', 'never read') || ')' END "
        "AS reader "
        "FROM planned JOIN results USING (id) WHERE cell = ? AND consumed IS NOT NULL GROUP BY reader, "
        "outcome",
        {record.id}, [&](const Row& row) {
          tallies[{cell.target, cell.fault, cell.site, row.text("reader")}].add(
              stored_outcome(row.text("outcome")), row.count("count"));
        });
  }
  Table table{.title = "Who first read the damage",
              .headings = {"target", "fault", "site", "reader", "outcomes"},
              .labels = 4};
  for (const auto& [labels, tally] : tallies) table.rows.emplace_back(labels).push_back(describe(tally));
  return table;
}

std::vector<Table> pruning_tables(const Results& results, const std::vector<CellRecord>& cells) {
  constexpr std::array kCounts{"trials", "pruned", "sampled", "missed"};
  std::map<std::string, std::array<std::size_t, kCounts.size()>> by_target;
  Table misses{.title = "Where pruning was wrong, so that the whole field was run",
               .headings = {"cell", "trial", "outcome", "first read by"}};
  for (const CellRecord& record : cells) {
    if (!record.cell.axes.value("prune", false)) continue;
    results.database().run(
        "SELECT id, outcome, IFNULL(consumer, 'nothing that a watch sees') AS reader, 1 AS trials, pruned IS "
        "1 AS "
        "pruned, injection ->> 'sampled' IS 1 AS sampled, injection ->> 'missed' IS 1 AS missed "
        "FROM planned JOIN results USING (id) WHERE cell = ?",
        {record.id}, [&](const Row& row) {
          for (std::size_t index = 0; index < kCounts.size(); ++index)
            by_target[record.cell.target].at(index) += row.count(kCounts.at(index));
          if (row.count("missed") == 0) return;
          misses.rows.push_back({describe(record.cell), std::to_string(row.integer("id")),
                                 row.text("outcome"), row.text("reader")});
        });
  }
  Table totals{.title = "Pruning: flips that count as masked and were not run",
               .headings = {"target", "trials", "pruned", "run as a sample", "misses"}};
  for (const auto& [target, counts] : by_target) {
    totals.rows.push_back({target});
    for (const std::size_t count : counts) totals.rows.back().push_back(std::to_string(count));
  }
  return {totals, misses};
}

}  // namespace rotlab
