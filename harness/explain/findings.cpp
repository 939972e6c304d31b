#include "harness/explain/findings.hpp"

#include <fmt/core.h>

#include "common/cause.hpp"

namespace rotlab {

std::vector<Happening> findings_in(const Record& record) {
  std::vector<Happening> found;
  for (const Event& event : record.events) {
    const Action& action = event.action;
    if (action.actor == Actor::query || (action.status == Status::ok && action.mismatches.empty())) continue;
    std::string note = action.error.empty() ? cause_in(action.output) : action.error;
    if (!action.mismatches.empty()) {
      const Mismatch& first = action.mismatches[0];
      note = first.path + ": " + first.what;
      if (!first.expected.empty())
        note += fmt::format(": expected {}, found {}", trimmed(first.expected), trimmed(first.returned));
    }
    found.push_back({"found", name_of(action.phase), action.name + ": " + action_result(action), note});
  }
  return found;
}

std::vector<Happening> broken_rules_in(const Record& record) {
  std::vector<Happening> found;
  for (const Message& message : record.messages) {
    if (message.kind == Message::Kind::warning)
      found.push_back({"found", name_of(message.phase), "the kernel warns", message.signature});
  }
  for (const CheckerRun& run : record.checker_runs) {
    if (run.result && *run.result != CheckerResult::clean)
      found.push_back({"found", name_of(run.phase), "the checker finds damage", name_of(*run.result)});
  }
  if (record.rung) found.push_back({"found", "audit", "an ordinary mount fails", record.rung->second});
  return found;
}

}  // namespace rotlab
