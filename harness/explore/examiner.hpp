// Runs programs on one target, and judges what a power cut leaves of them.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "common/search.hpp"
#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/prepared_cell.hpp"
#include "harness/trial/steps.hpp"

namespace rotlab {

// Which cuts of a program's recording are tried. The first is at its end.
struct Cuts {
  bool keeps_every_write = false;  // In the first. Otherwise it drops those that no flush has followed.
  bool at_each_promise = false;
  int within_calls = 0;
  bool checker = true;
};

// As many as it takes to find again a failure that has shown within a call.
inline constexpr int kCutsWithinCalls = 24;

struct Examination {
  TrialResult result;
  CutKind cut = CutKind::drops_writes;
};

// It belongs to one thread, as its slot does.
class Examiner {
 public:
  using Wanted = std::function<bool(const TrialResult&)>;

  // `cell` has a program for its workload, whose place the others take.
  Examiner(const PreparedCell& cell, GuestSlot& slot, std::optional<int> core = {})
      : cell_(cell), slot_(slot), core_(core) {}

  Promise promise() const { return kPromise.of(cell_.resolved.cell); }

  // With no cut: the calls' results, and a look at the files. It is `not-reached` if the file system lacks a
  // call.
  TrialResult while_mounted(const Program& program);
  // On a fresh state: the first cut whose result is wanted, or else the first cut.
  Examination alone(const Program& program, const Cuts& cuts, const Wanted& wanted);

  // The parts of those, for whoever brings a workload of their own.
  Record record(const Workload& workload, bool hold_completions);
  void use_recording(const Record& record);
  Record cut(const Workload& workload, const Steps& steps);
  // What follows a cut before which nothing was done.
  const Routine& routine();
  void note_origin(TrialResult& result) const;

  bool mounts_for_most_programs = false;  // It did so in the last run that programs shared.

 private:
  TrialSpec spec_for(const Workload& workload) const;
  template <typename Action>
  auto on_testbed(bool from_snapshots, Action action);
  TrialResult judge_cut(const Workload& workload, const Fault& fault, bool checker, int repeat = 0);

  PreparedCell cell_;
  GuestSlot& slot_;
  std::optional<int> core_;
  std::optional<Control> control_;  // The cell's, with the whole cuts of the present recording.
  std::optional<Routine> routine_;
};

}  // namespace rotlab
