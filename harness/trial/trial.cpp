#include "harness/trial/trial.hpp"

#include "harness/faults/power_cut.hpp"
#include "harness/guest/console.hpp"
#include "harness/trial/step_runner.hpp"
#include "harness/verdict/detection.hpp"
#include "harness/verdict/field_verdict.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

// Only a damaged kernel can kill the agent, or garble its replies, without the agent being at fault.
void require_sound_agent(const Record& record) {
  if (std::ranges::any_of(record.injections, &InjectionRecord::changed_memory)) return;
  for (const Message& message : record.messages) {
    if (message.kind == Message::Kind::crash &&
        (message.signature.starts_with(kInitKilled) || message.signature == kGarbledReply))
      throw HarnessError("the guest's agent failed: " + message.signature + " " + message.text);
  }
}

// The place of the last flush before the cut, or the first cut.
std::size_t flush_before(const IoLog& log, std::size_t cut, std::size_t first_cut) {
  while (cut > first_cut && log[--cut].kind != IoRecord::Kind::flush) {
  }
  return cut;
}

// A complaint after a cut is routine if it also follows a cut that keeps every write: at the end of the run,
// which serves for most, at the same moment, or at the flush before it. Those cuts are made only where there
// is a complaint to explain. What a checker finds is routine if it does so after a cut before anything was
// done.
Routine routine_for(const Record& record, Testbed& testbed, const TrialSpec& spec, const Control& control) {
  Routine routine = control.routine;
  if (!record.cut) return routine;
  const IoLog& log = testbed.recording().log();
  const std::size_t first_cut = testbed.recording().history().first_cut;
  const auto cut_whole = [&](std::size_t cut, bool with_checker) {
    const Fault whole_cut = cut_at(cut, KeptWrites::all);
    return run_steps(steps_for(whole_cut, with_checker), testbed, spec, control, {});
  };
  for (const std::size_t cut : {log.size(), *record.cut, flush_before(log, *record.cut, first_cut)}) {
    if (unusual_complaint(record, routine) == nullptr) break;
    routine.add_complaints(control.cut_messages->at(cut, [&] { return cut_whole(cut, false).messages; }));
  }
  if (record.of_program && record.checker_objects())
    routine.checker_objects =
        control.checker_objects->at(0, [&] { return cut_whole(0, true).checker_objects(); });
  return routine;
}

}  // namespace

CutRun cut_run(const Recording& recording, std::size_t cut) {
  return {.log = recording.log(),
          .activity = recording.activity(),
          .promises = recording.promises_at(cut),
          .first_cut = recording.history().first_cut};
}

Record run_steps(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                 const PlannedTrial& trial) {
  StepRunner runner(testbed, spec, control, trial);
  for (const Step& step : steps) {
    if (!runner.has_ended()) std::visit(runner, step);
  }
  Record record = runner.finish();
  require_sound_agent(record);
  if (const Message* refusal = refusal_of_checksum(record))
    throw HarnessError("the kernel refuses the checksum that rotlab has recomputed: " + refusal->text);
  return record;
}

TrialResult judge_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                        const PlannedTrial& trial,
                        const std::function<void(const Record&, TrialResult&)>& add) {
  const auto start = Clock::now();
  const Record record = run_steps(steps, testbed, spec, control, trial);
  TrialResult result = judge(record, routine_for(record, testbed, spec, control));
  if (add) add(record, result);
  result.seconds = Seconds(Clock::now() - start).count();
  return result;
}

TrialResult run_trial(const Steps& steps, Testbed& testbed, const TrialSpec& spec, const Control& control,
                      const PlannedTrial& trial) {
  return judge_trial(steps, testbed, spec, control, trial, [&](const Record& record, TrialResult& result) {
    if (is_pass(result.outcome)) return;
    result.explanation = record.cut ? explain_cut(record, result, cut_run(testbed.recording(), *record.cut))
                                    : explain_fault(record, result);
  });
}

}  // namespace rotlab
