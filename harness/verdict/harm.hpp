// The worst that a list of actions shows, in words.
#pragma once

#include <span>

#include "harness/verdict/record.hpp"

namespace rotlab {

struct Harm {
  Outcome outcome;
  std::string reason;
  const Event* event = nullptr;
  const Mismatch* mismatch = nullptr;
};

inline bool ended_the_guest(const Action& action) {
  return action.status == Status::crash || action.status == Status::hang;
}

// Nothing if every action succeeded with right results.
std::optional<Harm> worst_harm(std::span<const Event* const> events);

}  // namespace rotlab
