#include "reports/store/gates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace rotlab {
namespace {

const Requirement* requirement_on(const Cell& cell, const std::string& column) {
  const auto found = std::ranges::find(cell.require, column, &Requirement::column);
  return found == cell.require.end() ? nullptr : &*found;
}

// For each step of a scenario that has a fault: whether any trial, on any node, has met it.
constexpr const char* kFaultsOfSteps = R"(
SELECT value ->> 'step' AS step, MAX(value ->> 'reached' IS NOT 0) AS met
FROM planned JOIN results USING (id), json_each(injection, '$.faults')
WHERE cell = ? AND outcome != 'harness-error' AND step > 0 AND value ->> 'summary' IS NOT 'no fault'
GROUP BY step ORDER BY step)";

// Harm can keep a later step from being taken, and is judged as harm.
constexpr const char* kWholeOrHarmedTrials = R"(
SELECT COUNT(*) FROM planned JOIN results USING (id) WHERE cell = ? AND outcome != 'harness-error'
AND (outcome NOT IN ('recovered', 'masked', 'not-reached') OR IFNULL(json_array_length(aftermath, '$.left_out'), 0) = 0))";

bool is_scenario(const Database& database, const CellRecord& record) {
  return !is_null(database.value(
      "SELECT 1 FROM planned JOIN results USING (id) WHERE cell = ? AND left_with IS NOT NULL LIMIT 1",
      {record.id}));
}

}  // namespace

bool expects(const Cell& cell, Outcome outcome) {
  return cell.expect.empty() || outcome == Outcome::harness_error ||
         std::ranges::count(cell.expect, outcome) > 0;
}

bool refuses_luck(const Cell& cell) {
  static const std::map<std::string, Value> had_it_been_read{
      {"outcome", std::string("bad-data")}, {"read_bad", std::int64_t{1}},
      {"persisted", std::int64_t{1}},       {"check_failed", std::int64_t{1}},
      {"files_lost", std::int64_t{1}},      {"left_with", name_of(LeftWith::wrong_data)}};
  if (requirement_on(cell, "by_chance") != nullptr) return false;
  return !expects(cell, Outcome::bad_data) ||
         std::ranges::any_of(cell.require, [](const Requirement& requirement) {
           const auto harm = had_it_been_read.find(requirement.column);
           return harm != had_it_been_read.end() && !requirement.allows(harm->second);
         });
}

bool expects_no_fault(const Cell& cell) {
  const auto allows = [&](const std::string& column, const Value& value) {
    const Requirement* requirement = requirement_on(cell, column);
    return requirement != nullptr && requirement->allows(value);
  };
  return cell.fault == "none" || std::ranges::count(cell.expect, Outcome::not_reached) > 0 ||
         allows("reached", std::int64_t{0}) ||
         allows("outcome", std::string(info(Outcome::not_reached).name));
}

bool fails_gate(const Cell& cell, const TrialRow& row) {
  const Outcome outcome = stored_outcome(describe(row.at("outcome")));
  if (outcome == Outcome::harness_error) return false;
  const auto is_unmet = [&](const Requirement& requirement) {
    return !requirement.allows(row.at(requirement.column));
  };
  return !expects(cell, outcome) || std::ranges::any_of(cell.require, is_unmet) ||
         (row.at("by_chance") == Value(1) && refuses_luck(cell));
}

// While trials are pending, one of them may yet meet the fault.
std::string fault_never_met(const Database& database, const CellRecord& record) {
  const Tally& tally = record.tally;
  if (!record.cell.gated() || expects_no_fault(record.cell) || tally.pending > 0 || tally.verdicts() == 0)
    return {};
  if (!is_scenario(database, record)) return tally.reached() == 0 ? "met its fault" : "";
  Strings steps;
  database.run(kFaultsOfSteps, {record.id}, [&](const Row& row) {
    if (row.integer("met") == 0) steps.push_back(describe(row.value("step")));
  });
  if (!steps.empty())
    return (steps.size() == 1 ? "met the fault of step " : "met the faults of steps ") + joined(steps, ", ");
  return database.integer(kWholeOrHarmedTrials, {record.id}) == 0 ? "took all of its steps" : "";
}

}  // namespace rotlab
