#include "harness/verdict/violation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/rules.hpp"
#include "common/text.hpp"

namespace rotlab {
namespace {

// A checker that objects after every cut is held to what it says then: any other line is a finding.
std::optional<Violation> find_checker_objection(const Record& record, const CheckerFindings& usual) {
  const CheckerFindings found = record.checker_objects();
  if (!found) return std::nullopt;
  const auto unusual = std::ranges::find_if(
      found.lines, [&](const std::string& line) { return std::ranges::count(usual.lines, line) == 0; });
  if (unusual == found.lines.end() && found.result <= usual.result) return std::nullopt;
  const bool can_quote = unusual != found.lines.end() && !usual.lines.empty();
  return Violation{rule::kChecker.name,
                   "its checker found damage" + (can_quote ? ": " + printable(*unusual) : "")};
}

}  // namespace

std::optional<Violation> find_kernel_report(const Record& record) {
  const auto report = [&](Message::Kind kind, const char* verb) -> std::optional<Violation> {
    const auto message = std::ranges::find(record.messages, kind, &Message::kind);
    if (message == record.messages.end()) return std::nullopt;
    return Violation{rule::kNoWarning.name, fmt::format("the kernel {} in the {}: {}", verb,
                                                        name_of(message->phase), message->signature)};
  };
  if (auto crash = report(Message::Kind::crash, "crashed")) return crash;
  for (const Event& event : record.events) {
    if (event.action.status != Status::hang) continue;
    return Violation{rule::kNoWarning.name, fmt::format("{} in the {} made no progress", event.action.name,
                                                        name_of(event.action.phase))};
  }
  return report(Message::Kind::warning, "warned");
}

std::optional<Violation> find_damage(const Record& record, const Routine& routine) {
  if (!record.strained_at_most(Strain::honest_cut)) return std::nullopt;
  if (record.rung) return Violation{rule::kMounts.name, "it mounted only with " + record.rung->second};
  if (auto objection = find_checker_objection(record, routine.checker_objects)) return objection;

  std::vector<const Event*> around_the_checker;
  for (const Event& event : record.events) {
    if (event.action.phase == Phase::checker && event.action.actor != Actor::query && !event.excused)
      around_the_checker.push_back(&event);
  }
  const std::optional<Harm> harm = worst_harm(around_the_checker);
  return harm ? std::optional(Violation{rule::kChecker.name, harm->reason}) : std::nullopt;
}

std::string_view rule_broken_by(const Harm& harm, const Record& record) {
  if (!record.strained_at_most(Strain::harsh_cut)) return {};
  if (harm.outcome == Outcome::crash || harm.outcome == Outcome::hang) return rule::kNoWarning.name;
  const Purpose purpose = harm.event->purpose;
  if (harm.outcome != Outcome::error || purpose == Purpose::application_round ||
      purpose == Purpose::application_check || purpose == Purpose::service)
    return {};
  if (purpose == Purpose::mount) return rule::kMounts.name;
  const bool is_after_cut = std::ranges::any_of(record.injections, [&](const InjectionRecord& injection) {
    const int step = harm.event->action.step;
    return injection.strain != Strain::none && (step == 0 || step > injection.step);
  });
  return is_after_cut ? rule::kUsable.name : rule::kCalls.name;
}

}  // namespace rotlab
