// All that was seen in one trial, on one time line. The steps of a trial write it, and the verdict only reads
// it.
#pragma once

#include <algorithm>
#include <map>
#include <set>

#include "common/result.hpp"
#include "common/time.hpp"
#include "harness/verdict/activity.hpp"
#include "harness/verdict/model.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

// The actions from which a verdict takes more than success or failure.
enum class Purpose {
  other,
  operation,
  mount,
  verify_tree,
  application_round,
  application_check,
  own_files,
  service
};

// An action, with its place on the time line.
struct Event {
  Action action;
  Purpose purpose = Purpose::other;
  std::uint64_t request = 0;  // A hash of what was asked, which is equal in the control.
  std::size_t io_end = 0;     // The length of the I/O log when it was over.
  Seconds longest_silence{0};
  // The files that a look at the whole tree could not read right. For a mount: those that depend on it.
  Strings lost_files;
  std::set<std::string> failed_paths;  // The paths at which a look ended in an error.
  // Its failure is no harm: the disk was full on purpose, another way to mount has worked, or another node
  // serves.
  bool excused = false;
  int round = 0;  // Of an application, from 1, if that is what the action is.
  // Of an application's check, or of a look at its service.
  int node = 0;
  std::optional<ServiceState> service;
  bool shows_failed_round = false;  // The check has found the round that was reported as failed.
};

// Something that the kernel or the file system has said.
struct Message {
  enum class Kind {
    complaint,  // The file system reports trouble.
    warning,    // The kernel reports a bug that it lives with.
    crash,
  };

  Phase phase = Phase::workload;
  Kind kind = Kind::complaint;
  std::string signature;  // Without numbers or addresses, so that it can be compared with the control's.
  std::string text;
};

// What an injector can prove of its fault.
struct Evidence {
  bool reached = false;
  std::string why_not_reached;     // Where more can be said than that.
  std::vector<Extent> twins_read;  // Other copies of the damaged bytes, read once the damage had been met.
  bool reported = false;           // A call told its caller of the fault.
  bool retried = false;            // A request that failed was made again, and succeeded.
  // The damaged places, if all now hold what they should.
  std::vector<Extent> repaired;
  // How often the workload writes each of those when nothing goes wrong: once if the fault is in that write.
  std::size_t intended_writes = 0;
  Flag in_memory;
  // Wrong bytes lie unread in one copy, and the stack would have handed them over if it had read that one.
  bool passed_by = false;
  std::optional<std::size_t> first_met;  // The request that first did, by its place in the injection's log.
  // As TrialResult has them.
  Flag consumed;
  std::string consumer;
};

// Which phases make the outcome.
enum class JudgedBy {
  workload,            // For damage that is stored from the start, so that an audit would only meet it again.
  workload_and_audit,  // For a fault whose harm may show only afterwards.
};

// What a fault asks of a file system, which decides the rules that it is held to.
enum class Strain {
  none,        // No fault, or a full disk: nothing is lost or damaged.
  honest_cut,  // A loss of power, on disks that keep what they have flushed.
  harsh_cut,   // A loss of power that also costs a disk, or writes that had been flushed.
  damage,      // Any other fault.
};

struct InjectionRecord {
  Json description;  // As TrialResult has it.
  JudgedBy judged_by = JudgedBy::workload;
  bool changed_memory = false;
  int step = 0;                        // Of a scenario, from 1.
  std::map<Phase, Evidence> evidence;  // As it stood at the end of each phase.
  std::optional<int> node;             // Nothing if it hits the whole guest.
  std::size_t log_start = 0;           // The length of the I/O log when it was put in.
  std::set<std::size_t> dropped;       // As Injection has it.
  bool has_failed_a_disk = false;
  Strings refusal;  // As Injection has it.
  Strain strain = Strain::damage;
  bool may_lose_writes = false;
};

// What came of running the file system's checker.
struct CheckerRun {
  enum class Kind {
    check,
    scrub,
    at_boot,       // After a cut, a file system without a journal needs it before it is mounted.
    after_repair,  // It checks what its repair tool has left.
  };

  Phase phase = Phase::checker;         // A workload can run it too.
  std::optional<CheckerResult> result;  // Nothing if it could not run.
  Kind kind = Kind::check;
  bool is_after_cut = false;
  bool has_failed_tool = false;  // One of its programs ended with another status than 0.
  Strings lines;                 // What they printed, without numbers.
};

// The worst that some runs of a checker have found, with all that they printed.
struct CheckerFindings {
  explicit operator bool() const { return result != CheckerResult::clean; }

  CheckerResult result = CheckerResult::clean;
  Strings lines;
};

// A scenario's step `fill`.
struct Filling {
  int step = 0;
  std::size_t first_event = 0;  // The first that followed it.
};

struct Record {
  std::vector<Event> events;
  std::vector<Message> messages;
  std::vector<InjectionRecord> injections;
  std::vector<CheckerRun> checker_runs;
  std::vector<Filling> fillings;
  IoLog io;
  History history;
  Activity calls;  // What the kernel has traced of an application.
  int nodes = 1;
  std::optional<std::size_t> cut;  // For a power cut: its place in the recording's log.
  Promises promises_at_cut;
  bool wants_checker = false;
  bool of_program = false;  // As Workload has it.
  bool of_field = false;    // Its one fault is in a field on disk.

  // The strongest that it took to mount, and its command.
  std::optional<std::pair<RungKind, std::string>> rung;
  // Only for a scenario: what the steps know of it. The verdict adds what the events show.
  std::optional<Aftermath> aftermath;
  // When the workload had ended.
  Flag read_only;
  Flag shut_down;
  Flag usable;

  std::string console;  // Of each guest in turn.

  // Whether no fault has asked more of the file system than that.
  bool strained_at_most(Strain most) const {
    return std::ranges::all_of(injections, [&](const InjectionRecord& each) { return each.strain <= most; });
  }

  // What the checker has found in a file system that had been mounted. A scrub after a cut is left out, since
  // it also counts a spare copy that is merely behind.
  CheckerFindings checker_objects() const {
    CheckerFindings findings;
    for (const CheckerRun& run : checker_runs) {
      if (run.kind != CheckerRun::Kind::check && (run.kind != CheckerRun::Kind::scrub || run.is_after_cut))
        continue;
      findings.result = std::max(findings.result, run.result.value_or(CheckerResult::clean));
      findings.lines.insert(findings.lines.end(), run.lines.begin(), run.lines.end());
    }
    return findings;
  }

  // Whether the checker ended in an error without having looked at the file system.
  bool checker_was_refused() const {
    return std::ranges::any_of(checker_runs,
                               [](const CheckerRun& run) { return !run.result && run.has_failed_tool; });
  }

  // The requests to the disks up to the end of that phase.
  IoView io_through(Phase phase) const {
    std::size_t end = 0;
    for (const Event& event : events) {
      if (event.action.phase <= phase) end = event.io_end;
    }
    return IoView(io).first(std::min(end, io.size()));
  }
};

}  // namespace rotlab
