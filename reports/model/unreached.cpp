#include "reports/model/unreached.hpp"

#include <fmt/core.h>

namespace rotlab {

std::size_t UnreachedGroup::trials() const {
  std::size_t total = 0;
  for (const auto& cell : trials_by_cell) total += cell.second;
  return total;
}

std::vector<UnreachedGroup> unreached_groups(const Results& results, const std::vector<CellRecord>& cells) {
  const std::string start = std::string(kNotReachedReason) + ":";
  std::map<std::string, UnreachedGroup> by_explanation;
  for (std::size_t place = 0; place < cells.size(); ++place) {
    if (cells[place].tally.of(Outcome::not_reached) == 0) continue;
    results.database().run(
        "SELECT reason FROM planned JOIN results USING (id) WHERE cell = ? AND outcome = 'not-reached'",
        {cells[place].id}, [&](const Row& row) {
          const std::string reason = row.text("reason");
          if (!reason.starts_with(start)) return;
          ++by_explanation[std::string(trimmed(reason.substr(start.size())))].trials_by_cell[place];
        });
  }
  std::vector<UnreachedGroup> groups;
  for (auto& [explanation, group] : by_explanation) {
    group.explanation = explanation;
    groups.push_back(std::move(group));
  }
  return groups;
}

Table unreached_table(const std::vector<UnreachedGroup>& groups, const std::vector<CellRecord>& cells) {
  constexpr std::size_t kMostCellsNamed = 3;
  Table table{
      .title = "Why the fault was never met", .headings = {"cells", "trials", "explanation"}, .labels = 2};
  for (const UnreachedGroup& group : groups) {
    Strings names;
    for (const auto& cell : group.trials_by_cell) {
      if (names.size() < kMostCellsNamed) names.push_back(describe(cells[cell.first].cell));
    }
    if (const std::size_t rest = group.trials_by_cell.size() - names.size(); rest > 0)
      names.push_back(fmt::format("and {} more", rest));
    table.rows.push_back({joined(names, ", "), std::to_string(group.trials()), group.explanation});
  }
  return table;
}

}  // namespace rotlab
