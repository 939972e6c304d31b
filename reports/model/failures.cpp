#include "reports/model/failures.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "reports/model/finding_page.hpp"
#include "reports/store/gates.hpp"
#include "reports/store/harm_flags.hpp"

namespace rotlab {
namespace {

FailedTrial trial_in(const CellRecord& record, const TrialRow& row) {
  return {.id = row.id(),
          .cell = describe(record.cell),
          .outcome = stored_outcome(describe(row.at("outcome"))),
          .reason = describe(row.at("reason"))};
}

void add_first_trial(FailedTrials& trials, const Results& results, const CellRecord& record,
                     const std::string& condition) {
  results.database().run(
      "SELECT planned.id AS trial FROM planned JOIN results USING (id) JOIN cells ON cells.id = cell "
      "WHERE cell = ? AND " +
          condition + " ORDER BY repeat LIMIT 1",
      {record.id}, [&](const Row& row) {
        if (std::ranges::count(trials, row.integer("trial"), &FailedTrial::id) == 0)
          trials.push_back(trial_in(record, results.row_of(row.integer("trial"), record.id)));
      });
}

}  // namespace

std::string FailedTrial::sentence() const {
  return fmt::format("Trial {} of {}: {}: {}", id, cell, info(outcome).name, reason);
}

std::string FailedTrial::command(const Path& database) const {
  return fmt::format("rotlab {} {} {}", outcome == Outcome::harness_error ? "show" : "explain",
                     file_argument(database), id);
}

FailedTrial failed_trial(const Results& results, TrialId id) {
  const TrialRecord record = results.trial(id);
  return {.id = id,
          .cell = describe(record.cell.cell),
          .outcome = record.result.outcome,
          .reason = record.result.reason};
}

FailedTrials trials_that_fail_gate(const Results& results, const CellRecord& record) {
  constexpr std::size_t kMostTrials = 3;
  FailedTrials trials;
  if (record.unexpected == 0) return trials;
  results.database().run(
      "SELECT id FROM planned JOIN results USING (id) WHERE cell = ? AND outcome != 'harness-error' ORDER BY "
      "repeat",
      {record.id}, [&](const Row& found) {
        if (trials.size() == std::min(kMostTrials, record.unexpected)) return;
        const TrialRow row = results.row_of(found.integer("id"), record.id);
        if (record.never_met.empty() && !fails_gate(record.cell, row)) return;
        const FailedTrial trial = trial_in(record, row);
        if (std::ranges::count(trials, trial.reason, &FailedTrial::reason) == 0) trials.push_back(trial);
      });
  return trials;
}

FailedTrials harmed_trials(const Results& results, const CellRecord& record) {
  FailedTrials trials;
  for (const OutcomeInfo& entry : kOutcomes) {
    if (entry.outcome != Outcome::harness_error && !is_pass(entry.outcome) &&
        record.tally.of(entry.outcome) > 0)
      add_first_trial(trials, results, record, fmt::format("outcome = '{}'", entry.name));
  }
  for (const HarmFlag& flag : harm_flags()) {
    if (record.tally.*flag.trials > 0) add_first_trial(trials, results, record, flag.condition);
  }
  return trials;
}

FailedTrials trials_with_failed_control(const Results& results, const CellRecord& record) {
  FailedTrials trials;
  if (record.tally.failed_controls > 0 && record.unexpected == 0)
    add_first_trial(trials, results, record, require_named(harm_flags(), "control", "flag").condition);
  return trials;
}

FailedTrials trials_without_verdict(const Results& results, const CellRecord& record) {
  FailedTrials trials;
  if (record.tally.of(Outcome::harness_error) > 0)
    add_first_trial(trials, results, record, "outcome = 'harness-error'");
  return trials;
}

}  // namespace rotlab
