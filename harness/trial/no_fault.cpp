#include "harness/trial/no_fault.hpp"

#include <fmt/format.h>

#include "common/rules.hpp"
#include "common/text.hpp"
#include "harness/explain/explain.hpp"
#include "harness/verdict/detection.hpp"
#include "harness/verdict/verdict.hpp"
#include "harness/verdict/violation.hpp"

namespace rotlab {
namespace {

// Two runs of the same commands on a mounted file system have printed different things.
bool is_output_that_varies(const Harm& harm) {
  return harm.mismatch != nullptr && harm.mismatch->path == "output" && !harm.mismatch->loss &&
         harm.event->action.phase == Phase::workload;
}

bool is_of_an_application(const Event& event) {
  return event.purpose == Purpose::application_round || event.purpose == Purpose::application_check ||
         event.purpose == Purpose::service;
}

// An application that hangs is merely waiting, unless the kernel shows a task that is blocked.
bool is_a_mistake(const Harm& harm, const Record& record, Demand demand) {
  const Event& event = *harm.event;
  if (is_output_that_varies(harm)) return true;
  if (harm.outcome == Outcome::hang)
    return is_of_an_application(event) && !contains_any(record.console, {"state:D"});
  if (harm.outcome != Outcome::error || find_kernel_report(record)) return false;
  if (event.action.actor == Actor::query || event.action.actor == Actor::flush) return true;
  if (is_of_an_application(event) && demand == Demand::nothing) return false;
  return !reports_damage(event.action) && event.purpose != Purpose::operation &&
         event.purpose != Purpose::verify_tree && event.purpose != Purpose::own_files &&
         event.failed_paths.empty();
}

// What its cause most likely is, for two failures that would puzzle.
std::string advice_on(const Harm& harm) {
  if (is_output_that_varies(harm)) {
    return fmt::format(
        "; it printed \"{}\" and then \"{}\". An output that does not repeat cannot be judged: leave times, "
        "process "
        "numbers and random values out of it",
        trimmed(harm.mismatch->expected), trimmed(harm.mismatch->returned));
  }
  if (harm.event->action.phase != Phase::audit || harm.event->purpose != Purpose::mount) return {};
  return "; the audit's guest has never seen the disks, so mounting must start all that the file system "
         "stands on";
}

bool meets(Demand demand, const Record& record, const std::optional<Harm>& harm) {
  if (demand >= Demand::right_results) return demand == Demand::right_results && !harm;
  return demand == Demand::nothing || std::ranges::none_of(record.events, [](const Event& event) {
           return event.action.status != Status::ok && !event.excused;
         });
}

HarmWithNoFault harm_from(const TrialResult& verdict, const std::string& run, const std::string& what) {
  return {.run = run,
          .what = what,
          .rule = verdict.rule.empty() ? std::string(rule::kCalls.name) : verdict.rule,
          .signature = verdict.signature,
          .warned = verdict.warned == true,
          .crashed = verdict.crashed == true,
          .console = verdict.console};
}

}  // namespace

std::optional<HarmWithNoFault> assess_run(const Record& record, const TrialSpec& spec, const std::string& run,
                                          Demand demand) {
  const auto refuse = [&](const std::string& cause) {
    throw HarnessError(fmt::format("{} of {} on {}, with no fault, failed: {}", run, spec.cell.workload,
                                   spec.cell.target, cause));
  };
  const std::optional<std::string> trouble = find_trouble(record);
  if (!trouble) {
    if (record.checker_was_refused()) refuse("its checker could not run");
    return std::nullopt;
  }
  const std::optional<Harm> harm = worst_harm_in_any_phase(record);
  TrialResult verdict = judge(record, {});
  if (harm && is_a_mistake(*harm, record, demand)) refuse(*trouble + advice_on(*harm));
  if (is_pass(verdict.outcome)) refuse(*trouble);
  if (meets(demand, record, harm)) return harm_from(verdict, run, *trouble);

  verdict.explanation = explain_fault(record, verdict);
  verdict.reason = fmt::format("{}, which had no fault, went wrong: {}", run, *trouble);
  verdict.injection = {{"summary", fmt::format("nothing: {} went wrong with no fault", run)},
                       {"control", true}};
  throw VerdictWithNoFault(std::move(verdict));
}

std::optional<HarmWithNoFault> kernel_report_in(const Record& record, const std::string& run) {
  const std::optional<Violation> report = find_kernel_report(record);
  if (!report) return std::nullopt;
  HarmWithNoFault harm = harm_from(judge(record, {}), run, report->what);
  harm.rule = report->rule;
  return harm;
}

}  // namespace rotlab
