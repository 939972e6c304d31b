#include "harness/explore/examiner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "harness/faults/power_cut.hpp"
#include "harness/guest/console.hpp"
#include "harness/trial/trial.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

bool went_wrong(const Event& event) {
  return event.action.actor != Actor::query &&
         (event.action.status != Status::ok || !event.action.mismatches.empty());
}

Tree tree_after(const Program& program) {
  Tree tree = tree_after_setup(program);
  for (const Operation& operation : program.run) tree.apply(operation);
  return tree;
}

}  // namespace

Examiner::Examiner(std::unique_ptr<Testbeds> testbeds, TrialSpec spec, Control control)
    : testbeds_(std::move(testbeds)),
      spec_(std::move(spec)),
      control_(std::move(control)),
      supported_(spec_.target->needs().disk_bytes) {
  if (!control_.routine.harm) return;
  note_stray({kControlProgram, judge({}, control_.routine), CutKind::none});
  control_.routine.harm.reset();
}

RunRecord Examiner::run(bool from_snapshots, const Workload& workload,
                        const std::function<Record(Testbed&, const TrialSpec&)>& action) {
  if (interruption_) std::rethrow_exception(std::exchange(interruption_, nullptr));
  TrialSpec spec = spec_;
  spec.make_workload = [&workload] { return workload; };
  Record whole;
  std::optional<Record> failure;
  const auto attempt = [&](Testbed& testbed) {
    if (failure) return;
    guest_ = &testbed.guest();
    try {
      whole = action(testbed, spec);
    } catch (const BrokenOff& broken) {
      failure = broken.record;
      throw;
    }
  };
  try {
    testbeds_->use(from_snapshots, attempt);
  } catch (const HarnessError&) {
    if (!failure) throw;
  } catch (const InterruptedRun& interrupted) {
    if (judge(interrupted.record, {}).rule.empty()) throw;
    failure = interrupted.record;
    interruption_ = std::current_exception();
  }
  return failure ? RunRecord{std::move(*failure), false} : RunRecord{std::move(whole)};
}

bool Examiner::kernel_has_warned() const { return !find_warnings(guest_->console()).empty(); }

// A probe waits on purpose, so it does not keep the control's pace.
RunProbe Examiner::probe() {
  return [this](const Workload& workload, const Steps& steps) {
    const auto take = [&](Testbed& testbed, const TrialSpec& spec) {
      return run_steps(steps, testbed, spec, {}, {});
    };
    return run(true, workload, take).record;
  };
}

RunRecord Examiner::record(const Workload& workload, bool hold_completions) {
  return run(true, workload, [&](Testbed& testbed, const TrialSpec& spec) {
    return run_and_keep_writes(testbed, spec, control_, hold_completions);
  });
}

RunRecord Examiner::cut(const Workload& workload, const Steps& steps) {
  return run(false, workload, [&](Testbed& testbed, const TrialSpec& spec) {
    return run_steps(steps, testbed, spec, control_, {});
  });
}

const Routine& Examiner::routine() {
  if (routine_) return *routine_;
  const Record record = cut(program_workload({}, promise()), idle_cut_steps()).record;
  Routine routine = control_.routine;
  routine.add_complaints(record.messages);
  routine.checker_objects = record.checker_objects();
  Examination idle{kControlProgram, judge(record, routine)};
  if (idle.has_failed()) note_stray(std::move(idle));
  return routine_.emplace(std::move(routine));
}

TrialResult Examiner::no_verdict(const std::string& reason) {
  TrialResult result{.reason = reason, .console = testbeds_->take_console()};
  note_origin(result);
  return result;
}

TrialResult Examiner::judge_mounted(const Record& record, const Tree& tree) {
  TrialResult result = judge(record, control_.routine);
  result.injection = {{"summary", "no cut"}};
  if (const Action* refused = supported_.unsupported_in(record, tree, probe())) {
    result.outcome = Outcome::not_reached;
    result.rule.clear();
    result.reason = fmt::format("the file system does not take \"{}\": {}", refused->name, refused->error);
  }
  note_origin(result);
  return result;
}

TrialResult Examiner::judge_cut(const Workload& workload, const Fault& fault, bool checker, int repeat) {
  const auto take = [&](Testbed& testbed, const TrialSpec& spec) {
    return run_steps(steps_for(fault, checker), testbed, spec, control_, {.repeat = repeat});
  };
  const auto start = Clock::now();
  const RunRecord after = run(false, workload, take);
  TrialResult result = judge(after.record, routine());
  if (result.rule.empty() && !after.can_pass())
    throw HarnessError("the checks after a cut could not all be made");
  result.seconds = Seconds(Clock::now() - start).count();
  note_origin(result);
  return result;
}

TrialResult Examiner::while_mounted(const Program& program) {
  return judge_mounted(record(program_workload(program, promise()), false).record, tree_after(program));
}

std::optional<std::string> Examiner::why_nothing_can_pass() {
  if (guarantees().has_known_commits) return std::nullopt;
  if (auto reason = commits_.why_no_setup(probe())) return reason;
  return commits_.why_no_pass(Seconds(0), probe());
}

// The states of power.cut begin with one for each acknowledgement.
std::optional<Examination> Examiner::cut_earlier(const Program& program, const Workload& workload,
                                                 const History& history, const Cuts& cuts,
                                                 const Wanted& wanted) {
  const Fault any_cut = power_cut();
  int acknowledgements = 0;
  for (const Promises& promises : history.promises) {
    if (!promises.acknowledges) continue;
    const int repeat = acknowledgements++;
    if (!cuts.at_each_promise || promises.operations_done == program.run.size()) continue;
    Examination at_promise{program, judge_cut(workload, any_cut, cuts.checker, repeat)};
    at_promise.program.run.resize(promises.operations_done);
    if (wanted(at_promise)) return at_promise;
  }
  try {
    for (int state = cuts.first_state; state < cuts.first_state + cuts.within_calls; ++state) {
      const int repeat = acknowledgements + state;
      Examination within{program, judge_cut(workload, any_cut, cuts.checker, repeat), CutKind::within_a_call,
                         state};
      if (wanted(within)) return within;
    }
  } catch (const NoSuchTrial&) {
    return std::nullopt;
  }
  return std::nullopt;
}

Examination Examiner::alone(const Program& program, const Cuts& cuts, const Wanted& wanted) {
  const bool must_probe = !guarantees().has_known_commits;
  if (const auto reason =
          must_probe && !program.setup.empty() ? commits_.why_no_setup(probe()) : std::nullopt)
    return {program, no_verdict(*reason)};
  routine();
  const Workload workload = program_workload(program, promise());
  const RunRecord recorded = record(workload, true);
  const Record& run = recorded.record;
  Examination live{program, judge_mounted(run, tree_after(program)), CutKind::none};
  if (live.has_failed() || !recorded.is_whole || std::ranges::any_of(run.events, went_wrong)) {
    wanted(live);
    return live;
  }
  use_recording(run);
  const Fault at_the_end = cut_at(run.io.size(), cuts.keeps_every_write ? KeptWrites::all : KeptWrites::safe);
  Examination first{program, judge_cut(workload, at_the_end, cuts.checker),
                    cuts.keeps_every_write ? CutKind::keeps_writes : CutKind::drops_writes};
  if (wanted(first)) return first;
  if (auto earlier = cut_earlier(program, workload, run.history, cuts, wanted)) return std::move(*earlier);
  if (must_probe && !first.has_failed()) {
    if (const auto reason = commits_.why_no_pass(time_of_run(run), probe()))
      first.result = no_verdict(*reason);
  }
  return first;
}

}  // namespace rotlab
