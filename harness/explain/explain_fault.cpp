// For any fault but a cut of a recording: what was damaged, who met it, and which call first went wrong.
#include <fmt/core.h>

#include "common/lists.hpp"
#include "harness/explain/explain.hpp"
#include "harness/explain/findings.hpp"
#include "harness/explain/lapses.hpp"
#include "harness/explain/suspects.hpp"
#include "harness/explain/timeline.hpp"
#include "harness/verdict/detection.hpp"

namespace rotlab {
namespace {

// The call that was under way when the request was served, or else the step. A call that has waited for a
// request of its own process is preferred to one that only ran meanwhile.
std::string who_met(std::size_t request, const Record& record, const Activity& activity, Course& course) {
  const auto sender = activity.senders.find(request);
  for (std::size_t place = 0; sender != activity.senders.end() && place < activity.acts.size(); ++place) {
    const Act& act = activity.acts[place];
    if (!act.is_call() || act.io_begin > request || request >= act.io_end) continue;
    if (act.process != sender->second.process && !act.has_failed()) continue;
    course.act_notes[place] = "it met the fault";
    return fmt::format(", during {}'s {}", act.process, mention(act));
  }
  const auto event =
      std::ranges::find_if(record.events, [&](const Event& each) { return request < each.io_end; });
  const std::string by = sender != activity.senders.end() ? ", sent by " + sender->second.process : "";
  return event == record.events.end() ? by
                                      : fmt::format("{}, during the step \"{}\"", by, event->action.name);
}

void add_fault(const InjectionRecord& injection, const Record& record, const Activity& activity,
               Course& course, Strings& sentences) {
  const std::string summary = injection.description.value("summary", "");
  const std::string step = injection.step > 0 ? fmt::format("step {}", injection.step) : "";
  const std::string node =
      record.nodes > 1 && injection.node ? fmt::format(" on node {}", *injection.node) : "";
  course.insertions.emplace(injection.log_start, Happening{"fault", step, summary});
  sentences.push_back(fmt::format("The fault{}{}: {}.", step.empty() ? "" : " of " + step, node, summary));
  if (injection.description.contains("moment"))
    sentences.emplace_back("The time line shows the step before that cut to its end.");
  if (const Strings stack = injection.description.value("stack", Strings()); !stack.empty()) {
    const std::string fate = injection.description.value("fate", "");
    sentences.push_back(fmt::format("{} {}.", fate.empty() ? "The call was" : "It was first " + fate + " by",
                                    joined(stack, ", called by ")));
  }
  const Evidence* evidence = evidence_by(injection, Phase::checker);
  if (evidence == nullptr || !evidence->first_met) return;
  const std::size_t request = injection.log_start + *evidence->first_met;
  if (request >= record.io.size()) return;
  course.request_notes[request] = "it met the fault";
  sentences.push_back(fmt::format("It was first met by a {}{}.", describe_request(record.io[request]),
                                  who_met(request, record, activity, course)));
}

// Programs try many calls that fail as a matter of course.
bool shows_damage(const Act& act) {
  return act.has_failed() &&
         std::ranges::count(std::array{-EIO, -EUCLEAN, -EBADMSG, -EBADE, -EROFS, -ENOSPC}, act.result) > 0;
}

// A sync that failed and was not heeded, if no other change can be the one that was lost.
void weigh_failed_syncs(const Activity& activity, Explanation& explanation) {
  std::vector<Lapse> lapses = lapses_in(activity.acts);
  std::erase_if(lapses, [](const Lapse& lapse) { return lapse.kind > Lapse::Kind::ignored_failure; });
  if (lapses.empty()) return;
  Strings& sentences = explanation.sentences;
  const Act* other = other_suspect(activity.acts, lapses, false);
  if (const std::optional<std::string> gap = gap_in(activity)) {
    sentences.push_back(*gap);
  } else if (other != nullptr) {
    sentences.push_back("One possible cause is the application's. " + lapses[0].sentence);
    sentences.push_back(fmt::format(
        "But the harm may just as well concern the {}, which a sync has followed.", mention(*other)));
  } else {
    explanation.blame = "application";
    return sentences.push_back("The application is at fault. " + lapses[0].sentence);
  }
  sentences.emplace_back("The record does not show who is at fault.");
}

// The fault "none" is recorded as an injection too.
bool is_a_fault(const InjectionRecord& injection) { return injection.strain != Strain::none; }

}  // namespace

Activity activity_of(const Record& record) {
  Activity activity = record.calls;
  const bool has_calls = !activity.acts.empty();
  std::size_t io_begin = 0;
  for (const Event& event : record.events) {
    const Action& action = event.action;
    const bool is_in_trace = has_calls && action.phase == Phase::workload &&
                             event.purpose != Purpose::operation && action.step == 0;
    if (action.actor != Actor::query && action.phase <= Phase::flush && !is_in_trace) {
      const auto place = std::ranges::upper_bound(activity.acts, event.io_end, {}, &Act::io_end);
      activity.acts.insert(place, {.name = action.name, .io_begin = io_begin, .io_end = event.io_end});
    }
    io_begin = event.io_end;
  }
  return activity;
}

Explanation explain_fault(const Record& record, const TrialResult& result) {
  const Activity activity = activity_of(record);
  Course course{.acts = activity.acts, .log = record.io_through(Phase::flush), .senders = activity.senders};
  Explanation explanation;
  Strings& sentences = explanation.sentences;
  for (const InjectionRecord& injection : record.injections) {
    if (is_a_fault(injection)) add_fault(injection, record, activity, course, sentences);
  }
  const auto faults = std::ranges::count_if(record.injections, is_a_fault);
  if (faults == 0) sentences.emplace_back("No fault was injected.");

  const auto findings = findings_in(record);
  if (const auto failed = std::ranges::find_if(activity.acts, shows_damage); failed != activity.acts.end()) {
    course.act_notes[failed - activity.acts.begin()] = "the first call that went wrong";
    sentences.push_back(fmt::format("The first call that went wrong was {}'s {}, with {}.", failed->process,
                                    mention(*failed), error_of(*failed)));
  } else if (!findings.empty()) {
    const bool is_traced_whole = !gap_in(activity) && faults == 1;
    sentences.push_back(fmt::format("{}The first step that went wrong was \"{}\".",
                                    is_traced_whole ? "No call of the workload reported the fault. " : "",
                                    findings[0].what.substr(0, findings[0].what.rfind(':'))));
  }
  sentences.push_back(outcome_sentence(result));
  if (result.outcome == Outcome::bad_data || result.outcome == Outcome::data_loss)
    weigh_failed_syncs(activity, explanation);
  const auto rules =
      result.outcome == Outcome::violation ? broken_rules_in(record) : std::vector<Happening>();
  if (result.outcome == Outcome::violation && findings.empty() && rules.empty())
    sentences.emplace_back(
        "Nothing went wrong in this trial itself. The outcome comes from a run with no fault.");
  explanation.timeline = timeline_of(course) + findings + rules;
  return explanation;
}

}  // namespace rotlab
