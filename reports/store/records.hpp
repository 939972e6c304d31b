// What is read from a results database.
#pragma once

#include <map>

#include "common/cell.hpp"
#include "common/columns.hpp"
#include "common/named.hpp"
#include "common/search.hpp"

namespace rotlab {

// An InputError if the database has a name that is no outcome's.
inline Outcome stored_outcome(const std::string& name) {
  return require_named(kOutcomes, name, "outcome").outcome;
}

// The trials of one cell, or of several together.
struct Tally {
  std::array<std::size_t, kOutcomes.size()> counts{};
  std::size_t pending = 0;
  // What an outcome does not show.
  std::size_t checks_failed = 0;    // The application's check did not pass in the audit.
  std::size_t hidden_crashes = 0;   // The kernel crashed or hung, and the outcome is neither crash nor hang.
  std::size_t warnings = 0;         // The kernel printed a warning.
  std::size_t by_chance = 0;        // The results were right only because an undamaged copy was read.
  std::size_t broken_rules = 0;     // A promise is broken, and the outcome is `error` or a pass.
  std::size_t failed_controls = 0;  // The run with no fault went wrong, so the fault was never tried.
  // The results were right, and then the audit found damage: with no fault on a disk, and after one.
  std::size_t damaged = 0;
  std::size_t unrepaired = 0;
  std::size_t retried = 0;  // An earlier attempt at the trial gave no verdict.

  std::size_t of(Outcome outcome) const { return counts.at(static_cast<std::size_t>(outcome)); }
  void add(Outcome outcome, std::size_t trials) { counts.at(static_cast<std::size_t>(outcome)) += trials; }
  std::size_t finished() const;
  std::size_t verdicts() const { return finished() - of(Outcome::harness_error); }
  std::size_t reached() const { return verdicts() - of(Outcome::not_reached); }
  Tally& operator+=(const Tally& other);
};

struct CellRecord {
  std::int64_t id = 0;
  std::string campaign;
  Cell cell;
  // The reason, for a cell that cannot apply. If a guest showed that, the cell can have verdicts from before.
  std::string skipped;
  Tally tally;
  double seconds = 0;  // Of all its trials together.
  // Whether the campaign's last text names it. An earlier text's cell stays for the sake of its verdicts.
  bool is_current = true;
  // Verdicts that fail the cell's gate. A trial counts once.
  std::size_t unexpected = 0;
  // For each column that `require` names: how many verdicts had each value that it does not allow.
  std::map<std::string, std::map<Value, std::size_t>> unmet;
  // What no trial of a gated cell has done, which fails its gate: "met its fault". Or empty.
  std::string never_met;
};

struct StoredSearch {
  SearchSettings settings;
  double seconds = 0;  // Spent so far, over all its runs. For merged shards, that of the longest.
};

struct CampaignRecord {
  std::string name;
  std::int64_t seed = 0;
  std::string text;
  std::map<std::string, std::string> versions;
  std::optional<StoredSearch> search;
};

// Which operations a search has put together on one target.
struct PairCoverage {
  Repertoire repertoire;
  std::size_t pairs = 0;          // Of the repertoire's kinds, one before the other.
  std::size_t related_pairs = 0;  // Each pair counts once for each relation that it was tried in.

  std::size_t possible_pairs() const { return repertoire.kinds.size() * repertoire.kinds.size(); }
};

// A search has too many trials to list, so a report names no more than this many of one sort.
inline constexpr std::size_t kMostExamples = 20;

struct SomeTrials {
  std::size_t count = 0;
  std::vector<TrialId> first;  // By their programs' numbers.
};

// The programs of a search's cell that did not pass.
struct SearchFailures {
  std::size_t grouped = 0;  // Counted to at least one finding.
  SomeTrials ungrouped;
  SomeTrials harness_errors;
};

// A row of the view `trials`.
struct TrialRow {
  std::int64_t cell = 0;      // A CellRecord's id.
  std::vector<Value> values;  // In the order of trial_columns().

  const Value& at(const std::string& column) const { return values.at(column_number(column)); }
  TrialId id() const { return std::get<TrialId>(at("id")); }
  // Without steps and console.
  TrialResult result() const;
  // By column name.
  Json json() const;
};

// One trial's whole story.
struct TrialRecord {
  PlannedTrial trial;
  CellRecord cell;  // Without counts.
  TrialResult result;
  std::vector<FindingId> findings;  // Those that a search has counted the trial to.
};

}  // namespace rotlab
