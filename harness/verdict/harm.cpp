#include "harness/verdict/harm.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/cause.hpp"

namespace rotlab {
namespace {

std::string mention(const Action& action) {
  if (action.step > 0) return fmt::format("{} in step {}", action.name, action.step);
  return action.phase == Phase::workload ? action.name
                                         : fmt::format("{} in the {}", action.name, name_of(action.phase));
}

// Each path is judged by itself. A loss is silent unless the look at that very path ended in an error.
std::optional<Harm> harm_in_mismatches(const Event& event, bool loss) {
  for (const Mismatch& mismatch : event.action.mismatches) {
    if (mismatch.loss != loss || (loss && event.failed_paths.contains(mismatch.path))) continue;
    return Harm{loss ? Outcome::data_loss : Outcome::bad_data,
                fmt::format("{}: {}: {}", mention(event.action), mismatch.path, mismatch.what), &event,
                &mismatch};
  }
  return std::nullopt;
}

std::optional<Harm> harm_of(const Event& event) {
  const Action& action = event.action;
  if (auto harm = harm_in_mismatches(event, false)) return harm;
  if (auto harm = harm_in_mismatches(event, true)) return harm;
  if (action.status == Status::crash)
    return Harm{Outcome::crash, mention(action) + ": " + action.output, &event};
  if (action.status == Status::hang)
    return Harm{Outcome::hang, mention(action) + " made no progress", &event};
  if (action.status == Status::ok) return std::nullopt;
  return Harm{Outcome::error,
              fmt::format("{} failed: {}", mention(action),
                          action.error.empty() ? cause_in(action.output) : action.error),
              &event};
}

}  // namespace

std::optional<Harm> worst_harm(std::span<const Event* const> events) {
  std::optional<Harm> worst;
  for (const Event* event : events) {
    if (auto harm = harm_of(*event); harm && (!worst || harm->outcome < worst->outcome))
      worst = std::move(harm);
  }
  return worst;
}

}  // namespace rotlab
