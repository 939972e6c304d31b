#include "reports/store/records.hpp"
#include "reports/store/harm_flags.hpp"

#include <numeric>

namespace rotlab {

std::size_t Tally::finished() const { return std::accumulate(counts.begin(), counts.end(), std::size_t{0}); }

Tally& Tally::operator+=(const Tally& other) {
  for (std::size_t index = 0; index < counts.size(); ++index) counts[index] += other.counts[index];
  pending += other.pending;
  for (const HarmFlag& flag : harm_flags()) this->*flag.trials += other.*flag.trials;
  retried += other.retried;
  return *this;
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
