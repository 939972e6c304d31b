// What a search for crash bugs has tried on each target, and what came of it.
#pragma once

#include "reports/model/highlights.hpp"
#include "reports/model/table.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

struct SearchedTarget {
  std::string campaign;
  std::string target;
  std::vector<CellRecord> cells;  // One for each promise that the target has been held to.
  Tally tally;                    // Each trial is a program.
  std::size_t failures = 0;       // Programs that broke a promise.
  std::size_t findings = 0;
  SomeTrials ungrouped;  // The failures that are counted to no finding.
  SomeTrials harness_errors;
  std::string harness_reason;  // Why the first of those has no verdict.
  PairCoverage coverage;

  // The reason, if the target could not be searched at all.
  std::string skipped() const;
  // Whether any program has come as far as its verdict.
  bool has_judged() const { return tally.reached() + failures + findings > 0; }
};

// Takes the cells of searches out of `cells`.
std::vector<SearchedTarget> take_searched_targets(const Results& results, std::vector<CellRecord>& cells);
bool belongs_to(const Finding& finding, const SearchedTarget& searched);

// One for each search that has reached none of its bounds. The caller's programs have no bound that is known.
std::vector<Highlight> unfinished_searches(const std::vector<CampaignRecord>& campaigns,
                                           const std::vector<SearchedTarget>& targets);
// How many findings there are, and then what keeps that from being the whole answer.
std::vector<Highlight> search_highlights(const std::vector<SearchedTarget>& targets);
// A sentence for the target's harness errors, and one for its failures that belong to no finding.
Strings loose_ends(const SearchedTarget& searched);
// "2000 programs, 12 failures, 1 finding; 380 of 400 pairs of kinds, in 911 relations; it lacks clone".
std::string describe(const SearchedTarget& searched);
// The counts, and what the targets lack. Empty tables are left out.
std::vector<Table> search_tables(const std::vector<SearchedTarget>& targets);
// "promise linux; searched for 1:03 of 20:00; up to 500 programs for each target".
std::string describe(const StoredSearch& search);

}  // namespace rotlab
