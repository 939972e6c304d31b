#include "reports/store/records.hpp"

#include <numeric>

namespace rotlab {

std::size_t Tally::finished() const { return std::accumulate(counts.begin(), counts.end(), std::size_t{0}); }

Tally& Tally::operator+=(const Tally& other) {
  for (std::size_t index = 0; index < counts.size(); ++index) counts[index] += other.counts[index];
  pending += other.pending;
  checks_failed += other.checks_failed;
  hidden_crashes += other.hidden_crashes;
  by_chance += other.by_chance;
  warnings += other.warnings;
  retried += other.retried;
  return *this;
}

bool CellRecord::expects(Outcome outcome) const {
  return cell.expect.empty() || outcome == Outcome::harness_error ||
         std::ranges::count(cell.expect, outcome) > 0;
}

TrialResult TrialRow::result() const {
  TrialResult result;
  for (std::size_t number = 0; number < values.size(); ++number) {
    const Column& column = trial_columns().at(number);
    if (column.in_result()) column.set(result, values[number]);
  }
  return result;
}

Json TrialRow::json() const {
  Json object = Json::object();
  for (std::size_t number = 0; number < values.size(); ++number) {
    const Column& column = trial_columns().at(number);
    object[column.name] = json_of(values[number], column.type);
  }
  return object;
}

}  // namespace rotlab
