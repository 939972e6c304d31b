// The search on one target: its programs, and what is known of its findings. Threads share it, each with an
// examiner.
#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <set>

#include "harness/explore/diagnosis.hpp"
#include "harness/explore/program_queue.hpp"
#include "harness/explore/shared_run.hpp"
#include "reports/store/store.hpp"

namespace rotlab {

// How the search on a target is joined to the whole.
struct SearchContext {
  std::string campaign;
  Store& store;
  Progress& progress;
  std::function<bool()> is_over;
  std::function<double()> seconds;
  bool supplied = false;  // The programs are a user's.
};

// Tries each kind of operation on the mounted file system. What goes wrong there becomes a stray of the
// examiner.
Repertoire find_repertoire(Examiner& examiner);

// Gives the target's first program a harness error, which the next search replaces.
void note_no_verdict(const SearchContext& context, const Cell& cell, const std::string& cause,
                     GuestSlot& slot);

class TargetSearch {
 public:
  TargetSearch(const SearchContext& context, const TrialSpec& spec, const Repertoire& repertoire);

  // Stores each program that it has begun before the search is over. Every failure that has shown, the
  // examiner's strays too, is counted to a stored finding, also if an exception ends this.
  void examine(const std::vector<NumberedProgram>& programs, Examiner& examiner);

  // For a target whose control has gone so wrong that no program can be run.
  void note_failed_control(const TrialResult& verdict);

  std::size_t programs_done() const { return programs_done_; }
  std::size_t findings() const;

 private:
  // A program in hand.
  struct Entry {
    const NumberedProgram& numbered;
    Observed observed;
    bool has_run_alone = false;
    bool is_left_out = false;  // The time ran out before its turn.
    bool is_stored = false;
    std::set<FindingId> findings;
  };

  bool must_run_alone(const NumberedProgram& numbered) const;
  void run_alone(Entry& entry, Examiner& examiner) const;
  void run_together(std::vector<Entry>& entries, Examiner& examiner) const;
  void run_and_store(std::vector<Entry>& entries, Examiner& examiner);
  // Unless these `may_run` programs, a failure of a new sort becomes a finding as it is.
  void store_failures(std::vector<Entry>& entries, Examiner& examiner, bool may_run);
  void explain_strays(std::vector<Examination>& strays, Examiner& examiner, bool may_run);
  void explain(const Examination& failure, Examiner& examiner, bool may_run, std::set<FindingId>& findings);
  std::optional<FindingId> diagnose(Diagnosis& diagnosis, const Examination& failure,
                                    const std::string& symptom);
  std::optional<FindingId> known_cause(const std::function<bool(const std::string& pattern)>& fits) const;
  bool wants_shorter_program(FindingId finding);
  FindingId add_finding(Finding finding, const Strings& patterns);
  FindingId add_finding(const Diagnosis& diagnosis) {
    return add_finding(diagnosis.finding(), diagnosis.patterns());
  }
  void add_program(SearchProgress& done, Entry& entry);
  void store(SearchProgress& done);

  const SearchContext& context_;
  const TrialSpec& spec_;
  const Cell& cell_;
  bool shares_;
  std::size_t first_only_shared_;  // The programs before this number run alone too.
  std::atomic<std::size_t> programs_done_ = 0;
  mutable std::mutex mutex_;
  std::vector<FindingPattern> patterns_;
  std::set<FindingId> findings_;
  std::map<FindingId, std::size_t> shortest_;  // The operations of each finding of this run.
  std::map<FindingId, int> tries_;
  std::set<OperationPair> pairs_;
};

}  // namespace rotlab
