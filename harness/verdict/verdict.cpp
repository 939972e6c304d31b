#include "harness/verdict/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/verdict/aftermath.hpp"
#include "harness/verdict/detection.hpp"
#include "harness/verdict/field_verdict.hpp"
#include "harness/verdict/harm.hpp"
#include "harness/verdict/service_verdict.hpp"
#include "harness/verdict/violation.hpp"

namespace rotlab {
namespace {

// Whether rotlab's flush fails or hangs says nothing of what the workload was told. A crash there is the
// kernel's doing, and would have come as well when the kernel wrote that data out by itself.
bool makes_the_outcome(const Action& action, Phase last) {
  if (action.phase > last || action.actor == Actor::query) return false;
  return action.actor != Actor::flush || action.status == Status::crash;
}

std::vector<const Event*> judged_events(const Record& record) {
  const Phase last = last_judged_phase(record);
  std::vector<const Event*> events;
  for (const Event& event : record.events) {
    if (!event.excused && makes_the_outcome(event.action, last)) events.push_back(&event);
  }
  return events;
}

std::pair<Outcome, std::string> outcome_of(const std::optional<Harm>& harm, const Detection& detection,
                                           const std::set<int>& nodes_down) {
  if (harm) return {harm->outcome, harm->reason};
  if (!detection.reached) {
    const std::string why = detection.why_not_reached.empty() ? "" : ": " + detection.why_not_reached;
    return {Outcome::not_reached, std::string(kNotReachedReason) + why};
  }
  if (!nodes_down.empty()) {
    return {Outcome::recovered, fmt::format("all results were right, and the cluster went on without node {}",
                                            fmt::join(nodes_down, " and "))};
  }
  if (detection.signs.empty())
    return {Outcome::masked, "all results were right, and nothing shows that the fault was noticed"};
  return {Outcome::recovered, "all results were right, and the file system " + joined(detection.signs, ", ")};
}

// The kernel's reports count in every phase.
void add_kernel_flags(const Record& record, TrialResult& result) {
  const auto crash = std::ranges::find(record.messages, Message::Kind::crash, &Message::kind);
  const auto warning = std::ranges::find(record.messages, Message::Kind::warning, &Message::kind);
  result.crashed =
      crash != record.messages.end() || std::ranges::count(result.steps, Status::hang, &Action::status) > 0;
  result.warned = warning != record.messages.end();
  if (const auto report = crash != record.messages.end() ? crash : warning; report != record.messages.end())
    result.signature = report->signature;
}

// By the last attempt to mount and look. A file that could not be read may still be mended by a checker that
// was meant to run and did not; and behind a mount that failed, by one that was left out.
std::optional<std::size_t> count_files_lost(const Record& record) {
  const Event* last = last_look(record);
  if (last == nullptr || ended_the_guest(last->action)) return std::nullopt;
  if (last->purpose == Purpose::mount && (last->action.status == Status::ok || !record.wants_checker))
    return std::nullopt;
  const auto did_not_run = [](const CheckerRun& run) { return run.phase == Phase::checker && !run.result; };
  if (!last->lost_files.empty() && std::ranges::any_of(record.checker_runs, did_not_run)) return std::nullopt;
  return last->lost_files.size();
}

void add_audit_flags(const Record& record, TrialResult& result) {
  bool looked = false;
  bool finished = true;
  bool wrong = false;
  for (const Event& event : record.events) {
    const Action& action = event.action;
    if (action.phase != Phase::audit || action.actor != Actor::audit) continue;
    if (event.purpose == Purpose::mount) result.mountable = action.status == Status::ok;
    if (event.purpose == Purpose::application_check && !event.excused)
      result.check_failed =
          result.check_failed.value_or(false) || action.status != Status::ok || !action.mismatches.empty();
    if (event.purpose == Purpose::service && action.status != Status::ok && !event.excused)
      result.check_failed = true;
    looked = looked || event.purpose == Purpose::verify_tree;
    finished = finished && !ended_the_guest(action);
    wrong = wrong || !action.mismatches.empty();
  }
  if (wrong || (looked && finished)) result.persisted = wrong;
  result.files_lost = count_files_lost(record);
}

// A trial that would pass becomes a violation. The reason of any other mentions it.
void add_violation(const Violation& violation, TrialResult& result) {
  if (!is_pass(result.outcome)) {
    result.reason += "; " + violation.what;
    return;
  }
  result.outcome = Outcome::violation;
  result.rule = violation.rule;
  result.reason = "all results were right, but " + violation.what;
}

void add_rules(const Record& record, const Routine& routine, const std::optional<Harm>& harm,
               TrialResult& result) {
  if (harm) result.rule = harm->mismatch != nullptr ? harm->mismatch->rule : rule_broken_by(*harm, record);
  const bool shows_the_report = result.outcome == Outcome::crash || result.outcome == Outcome::hang;
  if (const auto report = find_kernel_report(record); report && !shows_the_report)
    add_violation(*report, result);
  if (const auto damage = find_damage(record, routine); damage && !harm) add_violation(*damage, result);
}

void add_harm_with_no_fault(const HarmWithNoFault& harm, TrialResult& result) {
  const std::string how = contains_any(result.reason, {harm.what}) ? " in the same way" : ": " + harm.what;
  add_violation({harm.rule, fmt::format("{}, which had no fault, went wrong{}", harm.run, how)}, result);
  result.warned = *result.warned || harm.warned;
  result.crashed = *result.crashed || harm.crashed;
  if (!result.signature.empty() || harm.signature.empty()) return;
  result.signature = harm.signature;
  result.console += fmt::format("--- {} ---\n{}", harm.run, harm.console);
}

// The caches can hide from a workload that a write has gone wrong.
bool may_hide_a_bad_write(const Record& record, const TrialResult& result) {
  const auto waits_for_the_audit = [](const InjectionRecord& injection) {
    return injection.judged_by == JudgedBy::workload_and_audit && !injection.changed_memory;
  };
  const auto is_of_the_audit = [](const Event& event) { return event.action.phase >= Phase::audit; };
  return (result.outcome == Outcome::recovered || result.outcome == Outcome::masked) &&
         result.repaired != true && std::ranges::any_of(record.injections, waits_for_the_audit) &&
         std::ranges::none_of(record.events, is_of_the_audit);
}

// A trial that came to no harm says why not.
void add_consumer(const Record& record, TrialResult& result) {
  for (const InjectionRecord& injection : record.injections) {
    const Evidence* evidence = evidence_by(injection, Phase::checker);
    if (evidence == nullptr || !evidence->consumed || result.consumed == true) continue;
    result.consumed = evidence->consumed;
    result.consumer = evidence->consumer;
  }
  if (!result.consumed || result.outcome != Outcome::masked) return;
  const bool overwritten = std::ranges::all_of(record.injections, [](const InjectionRecord& injection) {
    return injection.description.value("fate", "") == name_of(Fate::overwritten);
  });
  result.reason += *result.consumed ? fmt::format("; {} read the damage", result.consumer)
                   : overwritten    ? "; the damage was overwritten before anything read it"
                                    : "; nothing read the damage";
}

// A watch does not see a read through a process's own mapping. Wrong data shows that there may have been one.
void doubt_that_nothing_read(TrialResult& result) {
  if (result.outcome != Outcome::bad_data || result.consumed != false) return;
  result.consumed.reset();
  if (result.injection.contains("fate")) result.injection["fate"] = name_of(Fate::unknown);
}

Json describe_injections(const Record& record) {
  if (record.injections.size() == 1 && !record.aftermath) return record.injections[0].description;
  Json all{{"faults", Json::array()}};
  Strings summaries;
  for (const InjectionRecord& injection : record.injections) {
    const Evidence* evidence = evidence_by(injection, last_judged_phase(record));
    all["faults"].push_back(injection.description);
    all["faults"].back().update({{"step", injection.step},
                                 {"reached", evidence != nullptr && evidence->reached},
                                 {"repaired", evidence != nullptr && !evidence->repaired.empty()}});
    if (record.nodes > 1 && injection.node) all["faults"].back()["node"] = *injection.node;
    summaries.push_back(injection.description.value("summary", ""));
  }
  all["summary"] = joined(summaries, "; ");
  return all;
}

}  // namespace

TrialResult judge(const Record& record, const Routine& routine) {
  const Detection detection = detect(record, routine);
  const std::vector<const Event*> judged = judged_events(record);
  TrialResult result;
  const std::optional<Harm> harm = worst_harm(judged);
  std::tie(result.outcome, result.reason) =
      outcome_of(harm, detection, nodes_done_without(record, last_judged_phase(record)));
  for (const Event& event : record.events) result.steps.push_back(event.action);

  result.reached = detection.reached;
  result.detected = !detection.signs.empty();
  result.repaired = detection.repaired;
  result.in_memory = detection.in_memory;
  result.read_bad = std::ranges::any_of(result.steps, [](const Action& action) {
    return action.phase == Phase::workload && !action.mismatches.empty();
  });
  const auto failed =
      std::ranges::find_if(judged, [](const Event* event) { return !event->action.error.empty(); });
  if (failed != judged.end()) result.error = (*failed)->action.error;
  if (record.read_only) result.read_only = *record.read_only && !routine.read_only;
  result.shut_down = record.shut_down;
  // What a workload's own scrub found comes first, since the audit's meets what that has left.
  for (const CheckerRun& run : record.checker_runs) {
    if (!result.checker && run.kind != CheckerRun::Kind::after_repair) result.checker = run.result;
  }
  result.usable = record.usable;
  result.pruned = false;
  add_consumer(record, result);
  add_audit_flags(record, result);
  add_kernel_flags(record, result);
  add_rules(record, routine, harm, result);
  result.console = record.console;
  if (routine.harm) add_harm_with_no_fault(*routine.harm, result);
  add_service_verdict(record, last_judged_phase(record), result);
  result.by_chance = detection.passed_by && !harm;
  if (*result.by_chance)
    result.reason += "; a damaged copy remains, and would have been handed over if it had been read";
  if (result.persisted == true && !harm) result.reason += "; the audit then got wrong data";
  if (may_hide_a_bad_write(record, result))
    result.reason += "; with no audit, nothing has read what reached the disks";
  if (record.rung) result.rung = record.rung->first;
  if (record.aftermath) add_aftermath(record, result);
  result.injection = describe_injections(record);
  doubt_that_nothing_read(result);
  if (record.of_field) add_field_verdict(record, routine, result);
  return result;
}

std::optional<Harm> worst_harm_in_any_phase(const Record& record) {
  std::vector<const Event*> events;
  for (const Event& event : record.events) {
    if (!event.excused || event.service) events.push_back(&event);
  }
  return worst_harm(events);
}

std::optional<std::string> find_trouble(const Record& record) {
  std::optional<std::string> trouble;
  if (const auto harm = worst_harm_in_any_phase(record)) {
    trouble = harm->reason;
  } else if (const auto report = find_kernel_report(record)) {
    trouble = report->what;
  } else if (const auto damage = find_damage(record, {})) {
    trouble = damage->what;
  }
  const auto complaint = std::ranges::find(record.messages, Message::Kind::complaint, &Message::kind);
  if (trouble && complaint != record.messages.end()) *trouble += "; the file system said: " + complaint->text;
  return trouble;
}

}  // namespace rotlab
