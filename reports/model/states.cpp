#include "reports/model/states.hpp"

#include <fmt/core.h>

#include <set>

#include "reports/model/probability_tables.hpp"
#include "reports/store/harm_flags.hpp"

namespace rotlab {
namespace {

struct Spread {
  const Cell* cell = nullptr;
  Outcome outcome = Outcome::masked;
  Shares states;
  double chance = 1;  // Allows for the number of the cell's outcomes.
};

Spread clearest_spread(const Cell& cell, const Tally& all, const std::vector<Tally>& states) {
  Spread clearest{.cell = &cell};
  const auto met = static_cast<double>(std::ranges::count_if(all.counts, std::identity()));
  for (const OutcomeInfo& entry : kOutcomes) {
    Shares shares;
    for (const Tally& state : states) shares.push_back({state.of(entry.outcome), state.verdicts()});
    const double chance = met * chance_of_spread(shares);
    // Two outcomes mirror each other, and then the worse is named.
    if (chance < 0.99 * clearest.chance) clearest = {&cell, entry.outcome, shares, chance};
  }
  return clearest;
}

}  // namespace

// After a fresh boot a trial has no state's identity, but it has had that state's disks.
std::string state_label(const Cell& cell, const Row& row) {
  if (states_of(cell) == 1) return {};
  return fmt::format("{:03} {}", state_of(cell, {.repeat = static_cast<int>(row.integer("repeat"))}),
                     row.text("state"));
}

std::vector<Tally> tallies_by_state(const Results& results, const CellRecord& record) {
  std::map<std::string, Tally> by_label;
  results.database().run(
      "SELECT state, repeat, outcome, " + counted_flags() +
          " FROM planned JOIN results USING (id) "
          "JOIN cells ON cells.id = cell WHERE cell = ? AND outcome != 'harness-error' GROUP BY planned.id",
      {record.id}, [&](const Row& row) {
        Tally& tally = by_label[state_label(record.cell, row)];
        tally.add(stored_outcome(row.text("outcome")), 1);
        add_counted_flags(tally, row);
      });
  std::vector<Tally> tallies;
  tallies.reserve(by_label.size());
  for (const auto& entry : by_label) tallies.push_back(entry.second);
  return tallies;
}

Table state_dependence_table(const Results& results, const std::vector<CellRecord>& cells) {
  constexpr double kFalseAlarms = 0.05;  // For the whole table.
  std::vector<Spread> spreads;
  for (const CellRecord& record : cells) {
    if (states_of(record.cell) > 1 && record.tally.verdicts() > 0)
      spreads.push_back(clearest_spread(record.cell, record.tally, tallies_by_state(results, record)));
  }
  Table table{.title = "Results that depend on the starting state",
              .headings = {"cell", "outcome", "in each state", "% over all states, with a 95% interval"},
              .labels = 2};
  for (const Spread& spread : spreads) {
    if (spread.chance * static_cast<double>(spreads.size()) > kFalseAlarms) continue;
    Strings shares;
    for (const auto& [count, trials] : spread.states) shares.push_back(fmt::format("{}/{}", count, trials));
    table.rows.push_back({describe(*spread.cell), std::string(info(spread.outcome).name), joined(shares, " "),
                          percent(over_states(spread.states, 0.95), 0)});
  }
  return table;
}

std::vector<Highlight> state_highlights(const Table& dependence) {
  if (dependence.rows.empty()) return {};
  return {{.sentence = fmt::format("The result depends on the starting state in {}, such as {}.",
                                   counted(dependence.rows.size(), "cell"), dependence.rows[0][0])}};
}

Table layout_score_table(const Results& results, const std::vector<CellRecord>& cells) {
  std::set<std::pair<std::string, std::string>> shown;
  for (const CellRecord& record : cells) shown.emplace(record.campaign, record.cell.target);
  Table table{.title = "Layout scores: the share of the aged files' blocks that are read in order",
              .headings = {"target", "lowest", "highest"}};
  results.database().run(
      "SELECT campaign, target, printf('%.2f', MIN(layout_score)) AS lowest, "
      "printf('%.2f', MAX(layout_score)) AS highest FROM trials WHERE layout_score IS NOT NULL "
      "GROUP BY campaign, target",
      {}, [&](const Row& row) {
        if (shown.contains({row.text("campaign"), row.text("target")}))
          table.rows.push_back({row.text("target"), row.text("lowest"), row.text("highest")});
      });
  return table;
}

}  // namespace rotlab
