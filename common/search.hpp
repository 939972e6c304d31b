// What a search for crash bugs keeps in the database. Each program that it has tried is a trial: the trial's
// `repeat` is the program's number, and its `injection` has the text as "setup" and "run".
#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "common/cell.hpp"
#include "common/result.hpp"
#include "common/rules.hpp"

namespace rotlab {

// The workload of a search's cells. There is one for each target.
inline const std::string kSearchWorkload = "explore";

using FindingId = std::int64_t;  // Below 2^48, and made from the campaign, the target and the signature.

// How the power must go for a finding to show.
enum class CutKind {
  none,           // It shows while the file system is mounted.
  keeps_writes,   // After the last line, with every write that was sent.
  drops_writes,   // After the last line, without the writes that no flush had followed.
  within_a_call,  // Before the program has ended, with some of the writes that no flush had followed.
};
constexpr auto value_names(CutKind /*any*/) {
  return std::array{"none", "keeps-writes", "drops-writes", "within-a-call"};
}

// The failures that have one cause, with the shortest program that shows it.
struct Finding {
  FindingId id = 0;
  std::string campaign;
  std::string target;
  std::string signature;  // The cause, in a few words. It tells the finding from the target's others.
  Promise promise = Promise::linux_;
  std::string setup;  // Program text, as is the next.
  std::string run;

  // What came of that program, alone on a fresh state.
  std::string rule;
  Outcome outcome = Outcome::masked;
  std::string reason;
  std::vector<Mismatch> mismatches;  // With their tests. Empty if the rule is not about the files.
  CutKind cut = CutKind::keeps_writes;
  std::string console;  // Any bytes.
  std::string ground;   // Of the rule, with the tests that run on this target. Empty if it was not stored.
  // The program has been run `tries` times, and has failed so in `shows` of them. Both are zero if they were
  // not stored.
  std::size_t shows = 0;
  std::size_t tries = 0;

  std::size_t trials = 0;  // How many programs have failed so. Only reading fills it.

  // The set-up, `sync` if there is a set-up, and the run.
  std::string program() const { return setup.empty() ? run : std::string(trimmed(setup + "\nsync\n" + run)); }
  // Whether the program has also been seen to pass, or has never failed again.
  bool is_sporadic() const { return shows < tries; }
  std::size_t operations() const { return split(program(), "\n").size(); }
};

// What a finding's program does in another guest.
enum class Presence {
  shows,
  absent,
  other_failure,  // It breaks a rule, but not as the finding does.
  unsupported,    // The file system does not take one of its calls.
  no_verdict,
};
constexpr auto value_names(Presence /*any*/) {
  return std::array{"shows", "absent", "fails otherwise", "unsupported", "no verdict"};
}

struct Retest {
  FindingId finding = 0;
  std::string program;  // A finding can get a shorter one later, of which this says nothing.
  std::string target;
  Presence presence = Presence::no_verdict;
  std::string reason;
};

// A way in which a finding shows. A failure that fits one is counted to the finding without being shrunk.
struct FindingPattern {
  FindingId finding = 0;
  std::string pattern;
};

// Two kinds of operation, the first before the second in one program, and how what they act on is related.
struct OperationPair {
  std::string first;
  std::string second;
  std::string relation;

  bool operator<(const OperationPair& other) const {
    return std::tie(first, second, relation) < std::tie(other.first, other.second, other.relation);
  }
};

struct SearchedProgram {
  TrialId id = 0;
  int number = 0;
  TrialResult result;
  std::vector<FindingId> findings;
};

// What one piece of work on one target adds.
struct SearchProgress {
  std::string campaign;
  Cell cell;
  std::vector<SearchedProgram> programs;
  // One that is there already is replaced only by one of fewer operations.
  std::vector<Finding> findings;
  std::vector<FindingPattern> patterns;
  std::vector<OperationPair> pairs;
  double seconds = 0;  // How long the search has gone on since it was last begun, resumed runs included.
};

// What `rotlab resume` needs, beside the campaign's text.
struct SearchSettings {
  Strings targets;
  std::optional<Promise> promise;       // With none, each target is held to its own.
  std::optional<double> seconds;        // For all targets together.
  std::optional<std::size_t> programs;  // For each target.
  bool supplied = false;                // The programs came from the caller, and cannot be made again.
};

// The kinds of operation that a search uses on a target, and those that it has found the target to lack.
struct Repertoire {
  Strings kinds;
  Strings lacking;
};

}  // namespace rotlab
