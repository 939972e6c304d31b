// Reads a results database of any format, even while a run writes to it.
#pragma once

#include "common/campaign_source.hpp"
#include "common/guest_record.hpp"
#include "reports/store/records.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// From columns of `trials`, or further axes such as "bit", to the values that pass. Letter case does not
// matter.
using TrialFilter = std::map<std::string, std::vector<Json>>;

// Every failure to read the file as a rotlab database is an InputError.
class Results {
 public:
  explicit Results(const Path& file);

  const Database& database() const { return database_; }
  // Reads the whole file. Other calls notice only the damage that they meet.
  void check_whole() const;
  std::vector<CampaignRecord> campaigns() const;
  // Format 1 has none.
  std::vector<GuestRecord> guests() const;

  // Cells come in the plan's order. With a filter, they count only the finished trials that pass it.
  std::vector<CellRecord> cells(const TrialFilter& filter = {}) const;
  // In the plan's order, with one row in memory at a time.
  void for_each_trial(const TrialFilter& filter, const std::function<void(const TrialRow& row)>& visit) const;
  // The same for every trial, except the programs that have passed in a search.
  void for_each_reported_trial(const std::function<void(const TrialRow& row)>& visit) const;
  TrialRow row_of(TrialId id, std::int64_t cell) const;
  // The row's result, with its steps and console.
  TrialResult whole_result(const TrialRow& row) const;
  TrialRecord trial(TrialId id) const;

  // For stored_campaign: the campaign as the cell was run.
  CampaignSource source_of(const CellRecord& cell) const;
  // Each campaign as it was last run. An InputError if there is none.
  std::vector<CampaignSource> sources() const;

  // Nothing unless the campaign is a search.
  std::optional<StoredSearch> search(const std::string& campaign) const;
  PairCoverage pair_coverage(const std::string& campaign, const std::string& target) const;
  // By campaign and target, and then the shortest first.
  std::vector<Finding> findings() const;
  // An InputError, which lists the ids that there are, if none has this one.
  Finding finding(FindingId id) const;
  std::vector<Retest> retests() const;
  bool has_finding(FindingId id) const;
  // The first few trials that are counted to the finding.
  std::vector<TrialId> examples_of(FindingId id) const;
  SearchFailures failures_of(const CellRecord& cell) const;
  // The campaign as the finding's target was searched.
  CampaignSource source_of(const Finding& finding) const;

 private:
  void for_each_trial_where(const std::string& condition, const Values& values,
                            const std::function<void(const TrialRow& row)>& visit) const;
  void add_files(CampaignSource& source) const;

  Database database_;
};

}  // namespace rotlab
