// Writes a results database. The plan is stored before it runs, so resuming is a query.
#pragma once

#include <map>
#include <mutex>
#include <set>

#include "common/cell.hpp"
#include "common/guest_record.hpp"
#include "common/result.hpp"
#include "common/search.hpp"
#include "reports/store/adoption.hpp"
#include "reports/store/writer.hpp"

namespace rotlab {

// Threads can share it. Every result is committed when its call returns.
class Store {
 public:
  // Makes the file if there is none. A second writer is refused with an InputError.
  explicit Store(const Path& file) : writer_(file) {}
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store();

  // Returns the trials that have no verdict yet. A campaign that the file already has may have grown or
  // shrunk, and keeps its results. If it would now run them differently, that is an InputError.
  // With `overwrite` its earlier results are removed instead, but not before there is something new to store.
  std::vector<PlannedTrial> adopt(const Plan& plan, bool overwrite = false);
  // For a run that has failed: a plan that nothing has been stored for leaves the file as it was.
  void abandon_plan() { held_.reset(); }
  // An InputError if the campaign has verdicts from another version of the component.
  void note_version(const std::string& campaign, const std::string& component, const std::string& version);
  void note_guest(const GuestRecord& guest);
  void record(TrialId trial, const TrialResult& result);
  // All of them, or none.
  void record(const std::map<TrialId, TrialResult>& results);
  // Each target and site for which a trial that was to be pruned has turned out otherwise.
  std::set<std::pair<std::string, std::string>> fields_with_misses(const std::string& campaign);

  // Replaces that of a trial that has a verdict.
  void note_explanation(TrialId trial, const Explanation& explanation);

  // Takes the trial and the later ones of its cell out of the plan, because they have turned out not to
  // exist.
  void withdraw_from(TrialId trial);

  // The trial's cell has turned out not to apply. All its trials that have no verdict leave the plan, until
  // the campaign is adopted again.
  void skip_cell_of(TrialId trial, const std::string& reason);

  // Makes an adopted campaign a search, or replaces the settings and the time of one.
  void begin_search(const std::string& campaign, const SearchSettings& settings, double seconds_spent);
  void note_repertoire(const std::string& campaign, const std::string& target, const Repertoire& repertoire);
  // All of it, or none. A program that has a verdict already keeps it.
  void record(const SearchProgress& progress);
  void record(const Retest& retest);
  // The cell's programs from `first`, and before `end`, that have a verdict: by number, the set-up, a blank
  // line and the run.
  std::map<int, std::string> searched(const std::string& campaign, const Cell& cell, int first, int end);
  // Oldest first.
  std::vector<FindingPattern> patterns(const std::string& campaign, const std::string& target);

  // Adds the other file's verdicts for the trials that have none here. An InputError, with nothing changed,
  // unless this file is empty or has planned all the other's trials in the same way. The shards of a search
  // need only agree in their seed, their promise and the setups of their targets.
  void merge(const Path& other);

 private:
  // Versions are known only once a guest runs, and another version refuses the run. So that a refused run
  // changes nothing, a plan that adds to earlier verdicts is written together with its first result.
  struct HeldPlan {
    Plan plan;
    Versions versions;
    bool overwrites = false;
  };

  void write(const Writer::Work& work);

  Writer writer_;
  std::optional<HeldPlan> held_;
  bool refused_ = false;
  std::mutex mutex_;
};

// Merges each shard in turn. If one cannot be read, the database is not even made.
void merge_shards(const Path& database, const std::vector<Path>& shards);

}  // namespace rotlab
