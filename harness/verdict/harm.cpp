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

// Data that is missing beside an error has not gone in silence.
std::optional<Harm> harm_in_mismatches(const Action& action, bool loss) {
  const auto mismatch = std::ranges::find(action.mismatches, loss, &Mismatch::loss);
  if (mismatch == action.mismatches.end() || (loss && action.status == Status::failed)) return std::nullopt;
  return Harm{loss ? Outcome::data_loss : Outcome::bad_data,
              fmt::format("{}: {}: {}", mention(action), mismatch->path, mismatch->what), &action,
              &*mismatch};
}

std::optional<Harm> harm_of(const Action& action) {
  if (auto harm = harm_in_mismatches(action, false)) return harm;
  if (auto harm = harm_in_mismatches(action, true)) return harm;
  if (action.status == Status::crash)
    return Harm{Outcome::crash, mention(action) + ": " + action.output, &action};
  if (action.status == Status::hang)
    return Harm{Outcome::hang, mention(action) + " made no progress", &action};
  if (action.status == Status::ok) return std::nullopt;
  return Harm{Outcome::error,
              fmt::format("{} failed: {}", mention(action),
                          action.error.empty() ? cause_in(action.output) : action.error),
              &action};
}

}  // namespace

std::optional<Harm> worst_harm(std::span<const Action* const> actions) {
  std::optional<Harm> worst;
  for (const Action* action : actions) {
    if (auto harm = harm_of(*action); harm && (!worst || harm->outcome < worst->outcome))
      worst = std::move(harm);
  }
  return worst;
}

}  // namespace rotlab
