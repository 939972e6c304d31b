#include "harness/verdict/detection.hpp"

#include <algorithm>

namespace rotlab {
namespace {

bool has_reported(const Record& record, const Routine& routine) {
  const Phase last = last_judged_phase(record);
  const auto failed_so = [&](const Event& event) {
    return event.action.phase <= last && event.action.actor != Actor::query && reports_damage(event.action);
  };
  const auto found_damage = [](const CheckerRun& run) {
    return run.phase == Phase::workload &&
           (run.result == CheckerResult::repaired || run.result == CheckerResult::unrepaired);
  };
  return unusual_complaint(record, routine) != nullptr || std::ranges::any_of(record.events, failed_so) ||
         std::ranges::any_of(record.checker_runs, found_damage);
}

bool read_a_twin_that_the_control_did_not(const Evidence& evidence, IoView control) {
  return std::ranges::any_of(evidence.twins_read, [&](const Extent& twin) {
    return std::ranges::none_of(control, [&](const IoRecord& request) { return request.reads(twin); });
  });
}

// A place that is rewritten with no fault too, as a label is at each import, heals without being noticed.
bool wrote_more_than_the_control(const Evidence& evidence, IoView control) {
  return std::ranges::any_of(evidence.repaired, [&](const Extent& place) {
    const std::size_t writes =
        std::ranges::count_if(control, [&](const IoRecord& request) { return request.writes(place); });
    return writes <= evidence.intended_writes;
  });
}

}  // namespace

// A failed call can be the only sign: ZFS files no event for a block that it met while prefetching.
bool reports_damage(const Action& action) {
  if (action.status != Status::failed) return false;
  if (action.error.empty())
    return contains_any(
        action.output, {"Input/output error", "Bad message", "Structure needs cleaning", "Invalid exchange"});
  return action.error == "EIO" || action.error == "EBADMSG" || action.error == "EUCLEAN" ||
         action.error == "EBADE";
}

const Evidence* evidence_by(const InjectionRecord& injection, Phase last) {
  const auto after = injection.evidence.upper_bound(last);
  return after == injection.evidence.begin() ? nullptr : &std::prev(after)->second;
}

Phase last_judged_phase(const Record& record) {
  const bool audited =
      std::ranges::count(record.injections, JudgedBy::workload_and_audit, &InjectionRecord::judged_by) > 0;
  return audited || record.aftermath ? Phase::audit : Phase::workload;
}

const Message* unusual_complaint(const Record& record, const Routine& routine) {
  const Phase last = last_judged_phase(record);
  const auto found = std::ranges::find_if(record.messages, [&](const Message& message) {
    return message.kind == Message::Kind::complaint && message.phase <= last && !routine.has(message);
  });
  return found == record.messages.end() ? nullptr : &*found;
}

Detection detect(const Record& record, const Routine& routine) {
  const Phase last = last_judged_phase(record);
  Detection found;
  bool twin_read = false;
  bool reported = false;
  bool retried = false;
  bool mended = false;
  bool all_repaired = true;
  for (const InjectionRecord& injection : record.injections) {
    if (const Evidence* early = evidence_by(injection, Phase::workload)) {
      twin_read = twin_read || read_a_twin_that_the_control_did_not(*early, routine.workload_io());
      if (early->in_memory) found.in_memory = *early->in_memory || found.in_memory.value_or(false);
    }
    const Evidence* evidence = evidence_by(injection, last);
    if (evidence == nullptr) continue;
    found.passed_by = found.passed_by || evidence->passed_by;
    if (!evidence->reached) {
      found.why_not_reached = evidence->why_not_reached;
      continue;
    }
    found.reached = true;
    reported = reported || evidence->reported;
    retried = retried || evidence->retried;
    all_repaired = all_repaired && !evidence->repaired.empty();
    mended = mended || wrote_more_than_the_control(
                           *evidence, last == Phase::workload ? routine.workload_io() : *routine.io);
  }
  if (!found.reached) return found;

  found.repaired = all_repaired;
  if (reported || has_reported(record, routine)) found.signs.emplace_back("reported the fault");
  if (twin_read) found.signs.emplace_back("read another copy");
  if (retried) found.signs.emplace_back("tried again");
  if (mended) found.signs.emplace_back("repaired the damage");
  return found;
}

}  // namespace rotlab
