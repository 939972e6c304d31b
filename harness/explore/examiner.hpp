// Runs programs on one target, and judges what a power cut leaves of them.
#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "common/search.hpp"
#include "harness/explore/testbeds.hpp"
#include "harness/trial/commit_probes.hpp"
#include "harness/trial/supported_calls.hpp"

namespace rotlab {

// Which cuts of a program's recording are tried. The first is at its end.
struct Cuts {
  bool keeps_every_write = false;  // In the first. Otherwise it drops those that no flush has followed.
  bool at_each_promise = false;
  int within_calls = 0;  // How many states, from the one numbered `first_state` on.
  int first_state = 0;
  bool checker = true;
};

// As many as it takes to find again a failure that has shown within a call.
inline constexpr int kCutsWithinCalls = 24;
// A program that fails one time in five passes so many runs less than once in 250 times.
inline constexpr int kRunsForARareFailure = 25;

// The workload of a search's cells, and so of their controls.
inline const Program kControlProgram{.run = {{Call::fsync, "."}}};

struct Examination {
  Program program;  // Up to the promise at which it was cut.
  TrialResult result;
  CutKind cut = CutKind::drops_writes;
  int state = 0;  // Of a cut within a call.
  // Of a shared run: the programs that had run before this one, and those that had only been set up.
  bool was_shared = false;
  std::vector<Program> earlier;
  std::vector<Program> later;

  bool has_failed() const { return !result.rule.empty(); }
};

// What one run has left. If the harness failed or was interrupted after something had gone wrong, the run is
// not tried again: its record is then not whole, and has only that.
struct RunRecord {
  bool can_pass() const { return is_whole && !record.checker_was_refused(); }

  Record record;
  bool is_whole = true;
};

// It belongs to one thread, as its testbeds do.
class Examiner {
 public:
  using Wanted = std::function<bool(const Examination&)>;

  // `spec` has a program for its workload, whose place the others take.
  Examiner(std::unique_ptr<Testbeds> testbeds, TrialSpec spec, Control control);
  Examiner(const PreparedCell& cell, GuestSlot& slot, std::optional<int> core = {})
      : Examiner(std::make_unique<VirtualTestbeds>(cell, slot, core), cell.resolved, *cell.control) {}

  const TrialSpec& spec() const { return spec_; }
  Promise promise() const { return kPromise.of(spec_.cell); }
  Guarantees guarantees() const { return spec_.target->guarantees(); }

  // With no cut: the calls' results, and a look at the files. It is `not-reached` if the file system lacks a
  // call.
  TrialResult while_mounted(const Program& program);
  // On a fresh state: the first cut that is wanted, or else the first cut. `wanted` is shown each of them.
  // The outcome is a harness error where the target's commits allow no verdict.
  Examination alone(const Program& program, const Cuts& cuts, const Wanted& wanted);
  // Why no program with a set-up could pass on this target, or nothing.
  std::optional<std::string> why_nothing_can_pass();
  // The result of a program that has none, for that reason.
  TrialResult no_verdict(const std::string& reason);

  // Failures that showed while something else was being looked for wait here.
  void note_stray(Examination failure) { strays_.push_back(std::move(failure)); }
  std::vector<Examination> take_strays() { return std::exchange(strays_, {}); }

  // The parts of those, for whoever brings a workload of their own.
  RunRecord record(const Workload& workload, bool hold_completions);
  // `tree` has had the operations of the record.
  TrialResult judge_mounted(const Record& record, const Tree& tree);
  void use_recording(const Record& record) { testbeds_->use_recording(record); }
  RunRecord cut(const Workload& workload, const Steps& steps);
  // What follows a cut before which nothing was done.
  const Routine& routine();
  void note_origin(TrialResult& result) { testbeds_->note_origin(result); }
  // For a workload, while it runs.
  bool kernel_has_warned() const;

  bool mounts_for_most_programs = false;  // It did so in the last run that programs shared.

 private:
  RunRecord run(bool from_snapshots, const Workload& workload,
                const std::function<Record(Testbed&, const TrialSpec&)>& action);
  RunProbe probe();
  TrialResult judge_cut(const Workload& workload, const Fault& fault, bool checker, int repeat = 0);
  std::optional<Examination> cut_earlier(const Program& program, const Workload& workload,
                                         const History& history, const Cuts& cuts, const Wanted& wanted);

  std::unique_ptr<Testbeds> testbeds_;
  TrialSpec spec_;
  Control control_;
  SupportedCalls supported_;
  CommitProbes commits_;
  std::optional<Routine> routine_;
  std::vector<Examination> strays_;
  const Guest* guest_ = nullptr;     // Of the present run.
  std::exception_ptr interruption_;  // It waits for the next run, so that the last one's failure is reported.
};

}  // namespace rotlab
