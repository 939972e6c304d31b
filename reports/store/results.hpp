// Reads a results database, even while a run writes to it.
#pragma once

#include <map>

#include "common/cell.hpp"
#include "common/result.hpp"
#include "common/text.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// The trials of one cell, or of several together.
struct Tally {
  std::array<std::size_t, kOutcomes.size()> counts{};
  std::size_t pending = 0;

  std::size_t of(Outcome outcome) const { return counts.at(static_cast<std::size_t>(outcome)); }
  std::size_t finished() const;
  std::size_t verdicts() const { return finished() - of(Outcome::harness_error); }
  Tally& operator+=(const Tally& other);
};

struct CellRecord {
  std::int64_t id = 0;
  std::string campaign;
  Cell cell;
  std::string skipped;  // The reason, for a cell that cannot apply.
  Tally tally;

  // Verdicts that its `expect` does not allow.
  std::size_t unexpected() const;
};

struct CampaignRecord {
  std::string name;
  std::int64_t seed = 0;
  std::string text;
  std::map<std::string, std::string> versions;
};

// One trial's whole story.
struct TrialRecord {
  PlannedTrial trial;
  CellRecord cell;
  std::string campaign_text;
  Json row;  // As `trials` gives it.
  std::vector<Action> steps;
  std::string console;
  std::string campaign_folder;
};

// The columns of the view `trials`, in order.
const Strings& trial_columns();

// Every failure to read the file as a rotlab database is an InputError.
class Results {
 public:
  explicit Results(const Path& file);

  const Database& database() const { return database_; }
  std::vector<CampaignRecord> campaigns() const;

  // A filter maps columns of `trials`, or further axes such as "bit", to a value or a list of values.
  // Cells come in the plan's order. With a filter, they count only the finished trials that pass it.
  std::vector<CellRecord> cells(const Json& filter = Json::object()) const;
  // Rows of `trials`, in the plan's order, with "injection" and "axes" parsed and with the "cell" that they
  // are in.
  void for_each_trial(const Json& filter, const std::function<void(Json& row)>& visit) const;
  TrialRecord trial(TrialId id) const;

 private:
  std::string condition(const Json& filter, Json& values) const;

  Database database_;
};

}  // namespace rotlab
