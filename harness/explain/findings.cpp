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

}  // namespace rotlab
