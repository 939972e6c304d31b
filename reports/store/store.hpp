// Writes a results database. The plan is stored before it runs, so resuming is a query.
#pragma once

#include <mutex>

#include "common/cell.hpp"
#include "common/result.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// Threads can share it. Every call is committed when it returns.
class Store {
 public:
  // Makes the file if there is none. A second writer is refused with an InputError.
  explicit Store(const Path& file);

  // Returns the trials that have no verdict yet. A campaign that the file already has may have grown or
  // shrunk, and keeps its results. If it would now run them differently, that is an InputError.
  std::vector<PlannedTrial> adopt(const Plan& plan);
  // An InputError if the campaign has verdicts from another version of the component.
  void note_version(const std::string& campaign, const std::string& component, const std::string& version);
  void record(TrialId trial, const TrialResult& result);

  // Takes the trial out of the plan, because it has turned out not to exist.
  void withdraw(TrialId trial);

  // The trial's cell has turned out not to apply. All its trials that have no verdict leave the plan.
  void skip_cell_of(TrialId trial, const std::string& reason);

  // Adds the other file's verdicts for the trials that have none here. An InputError, with nothing changed,
  // unless this file is empty or has planned all the other's trials in the same way.
  void merge(const Path& other);

 private:
  void check_same_plan(const Path& other) const;
  std::int64_t adopt_campaign(const Plan& plan);
  std::int64_t adopt_cell(const Plan& plan, const Cell& cell, std::size_t position, std::int64_t source,
                          const Json& skipped);

  // Outlives the connection: closing any descriptor of a file drops SQLite's own locks on it.
  Descriptor lock_;
  Database database_;
  std::mutex mutex_;
};

}  // namespace rotlab
