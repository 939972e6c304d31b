#include "harness/verdict/service_verdict.hpp"

#include <fmt/core.h>

#include "common/cause.hpp"

namespace rotlab {
namespace {

bool is_down(const Event& event) { return event.service.value_or(ServiceState::up) != ServiceState::up; }

void add_spread(const Record& record, TrialResult& result) {
  std::set<int> hit;
  for (const InjectionRecord& injection : record.injections) {
    if (!injection.node) return;
    hit.insert(*injection.node);
  }
  if (hit.empty() || std::ssize(hit) == record.nodes) return;
  const auto harmed = std::ranges::find_if(record.events, [&](const Event& event) {
    const bool is_wrong = event.purpose == Purpose::application_check && !event.action.mismatches.empty();
    return (is_wrong || is_down(event)) && !hit.contains(event.node);
  });
  result.spread = harmed != record.events.end();
  if (*result.spread) result.reason += fmt::format("; the damage spread to node {}", harmed->node);
}

}  // namespace

std::set<int> nodes_done_without(const Record& record, Phase last) {
  std::set<int> nodes;
  for (const Event& event : record.events) {
    if (is_down(event) && event.excused && event.action.phase <= last) nodes.insert(event.node);
  }
  return nodes;
}

void add_service_verdict(const Record& record, Phase last, TrialResult& result) {
  for (const Event& event : record.events) result.service = std::max(result.service, event.service);
  const auto down = std::ranges::find_if(record.events, is_down);
  if (down != record.events.end() && !contains_any(result.reason, {cause_in(down->action.output)})) {
    result.reason += fmt::format(
        "; {} {}: {}", record.nodes > 1 ? fmt::format("node {}", down->node) : "the service",
        down->service == ServiceState::died ? "died" : "refused to start", cause_in(down->action.output));
  }
  add_spread(record, result);

  const bool kept = std::ranges::any_of(record.events, &Event::shows_failed_round);
  if (kept) result.reason += "; the round that failed is there all the same";
  if (!result.rule.empty() || result.outcome != Outcome::error) return;
  const auto stops_all = [&](const Event& event) {
    return is_down(event) && !event.excused && event.action.phase <= last;
  };
  if (std::ranges::any_of(record.events, stops_all)) result.rule = application_rule::kServiceDown;
  if (kept) result.rule = application_rule::kFailedCommitKept;
}

}  // namespace rotlab
