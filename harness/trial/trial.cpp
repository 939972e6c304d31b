#include "harness/trial/trial.hpp"

#include "harness/faults/power_cut.hpp"
#include "harness/guest/console.hpp"
#include "harness/trial/no_fault.hpp"
#include "harness/trial/step_runner.hpp"
#include "harness/verdict/detection.hpp"
#include "harness/verdict/field_verdict.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

// Throws a BrokenOff if the record shows harm, and otherwise a plain HarnessError.
[[noreturn]] void break_off(const std::string& cause, const Record& record, const Routine& routine) {
  Routine without_harm = routine;
  without_harm.harm.reset();
  TrialResult so_far = judge(record, without_harm);
  if (is_pass(so_far.outcome)) throw HarnessError(cause);
  throw BrokenOff(cause, std::move(so_far), record);
}

// Only a damaged kernel can kill the agent, or garble its replies, without the agent being at fault.
void require_sound_agent(Record& record, const Routine& routine) {
  if (std::ranges::any_of(record.injections, &InjectionRecord::changed_memory)) return;
  const auto failure = std::ranges::find_if(record.messages, [](const Message& message) {
    return message.kind == Message::Kind::crash &&
           (message.signature.starts_with(kInitKilled) || message.signature == kGarbledReply);
  });
  if (failure == record.messages.end()) return;
  const Message death = *failure;
  record.messages.erase(failure);
  std::erase_if(record.events, [&](const Event& event) {
    return event.action.status == Status::crash && event.action.output == death.signature;
  });
  break_off("the guest's agent failed: " + death.signature + " " + death.text, record, routine);
}

// The place of the last flush before the cut, or the first cut.
std::size_t flush_before(const IoLog& log, std::size_t cut, std::size_t first_cut) {
  while (cut > first_cut && log[--cut].kind != IoRecord::Kind::flush) {
  }
  return cut;
}

CutBaseline baseline_of(const Record& record) {
  return {record.messages, record.checker_objects(), kernel_report_in(record, "a cut that kept every write")};
}

// A complaint after a cut is routine if it also follows a cut that keeps every write: at the end of the run,
// which serves for most, at the same moment, or at the flush before it. What a checker finds is routine if it
// says the same after a cut before anything was done. Those cuts are made only where there is something to
// explain.
Routine routine_for(const Record& record, Testbed& testbed, const TrialSpec& spec, const Control& control) {
  Routine routine = control.routine;
  const auto baseline = [&](Memo<CutBaseline>& known, std::size_t cut,
                            const Steps& steps) -> const CutBaseline& {
    const CutBaseline& found = known.get(
        std::to_string(cut), [&] { return baseline_of(run_steps(steps, testbed, spec, control, {})); },
        OnFailure::try_again);
    if (!routine.harm) routine.harm = found.harm;
    return found;
  };
  if (record.checker_objects() && record.strained_at_most(Strain::honest_cut) &&
      !record.strained_at_most(Strain::none))
    routine.checker_objects = baseline(*control.idle_cut, 0, idle_cut_steps()).checker;
  if (!record.cut) return routine;

  const IoLog& log = testbed.recording().log();
  const std::size_t first_cut = testbed.recording().history().first_cut;
  for (const std::size_t cut : {log.size(), *record.cut, flush_before(log, *record.cut, first_cut)}) {
    if (unusual_complaint(record, routine) == nullptr) break;
    const Fault whole_cut = cut_at(cut, KeptWrites::all);
    routine.add_complaints(baseline(*control.cut_messages, cut, steps_for(whole_cut, false)).messages);
  }
  return routine;
}

// A pass means that the checks have run, and could have failed.
void require_grounds_for_a_pass(const Record& record, const TrialSpec& spec, const Control& control) {
  if (record.checker_was_refused() && record.strained_at_most(Strain::honest_cut))
    throw HarnessError("the file system's checker could not run");
  if (control.hiding_commit) throw HarnessError(*control.hiding_commit);
  const auto has_hit_a_write = [](const InjectionRecord& injection) {
    const Evidence* evidence = evidence_by(injection, Phase::checker);
    return injection.may_lose_writes && evidence != nullptr && evidence->reached;
  };
  if (control.blind_round && std::ranges::any_of(record.injections, has_hit_a_write))
    throw HarnessError(why_a_loss_is_unseen(spec.cell.workload, *control.blind_round));
}

}  // namespace

CutRun cut_run(const Recording& recording, const Record& record) {
  return {.log = recording.log(),
          .activity = recording.activity(),
          .promises = record.promises_at_cut,
          .first_cut = recording.history().first_cut};
}

Record run_steps(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                 const PlannedTrial& trial) {
  StepRunner runner(testbed, spec, control, trial);
  try {
    for (const Step& step : steps) {
      if (!runner.has_ended()) std::visit(runner, step);
    }
  } catch (const HarnessError& error) {
    break_off(error.what(), runner.break_off(), control.routine);
  } catch (const Interrupted&) {
    throw InterruptedRun(runner.break_off());
  }
  Record record = runner.finish();
  require_sound_agent(record, control.routine);
  if (const Message* refusal = refusal_of_checksum(record))
    throw HarnessError("the kernel refuses the checksum that rotlab has recomputed: " + refusal->text);
  return record;
}

TrialResult keeping_the_worst(std::optional<TrialResult>& worst_before,
                              const std::function<TrialResult()>& attempt) {
  const auto was_worse_than = [&](const TrialResult& result) {
    return worst_before && worst_before->outcome < result.outcome;
  };
  try {
    TrialResult result = attempt();
    if (!was_worse_than(result)) return result;
    result = *worst_before;
    result.reason += "; the harness then failed, and another attempt came to less harm";
    return result;
  } catch (const BrokenOff& broken) {
    if (!was_worse_than(broken.result)) worst_before = broken.result;
    throw;
  }
}

TrialResult judge_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                        const PlannedTrial& trial,
                        const std::function<void(const Record&, TrialResult&)>& add) {
  const auto start = Clock::now();
  const Record record = run_steps(steps, testbed, spec, control, trial);
  TrialResult result = judge(record, routine_for(record, testbed, spec, control));
  if (is_pass(result.outcome)) require_grounds_for_a_pass(record, spec, control);
  if (add) add(record, result);
  result.seconds = Seconds(Clock::now() - start).count();
  return result;
}

TrialResult run_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                      const PlannedTrial& trial) {
  return judge_trial(steps, testbed, spec, control, trial, [&](const Record& record, TrialResult& result) {
    if (is_pass(result.outcome)) return;
    result.explanation = record.cut ? explain_cut(record, result, cut_run(testbed.recording(), record))
                                    : explain_fault(record, result);
  });
}

}  // namespace rotlab
