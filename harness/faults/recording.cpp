#include "harness/faults/recording.hpp"

#include <algorithm>

namespace rotlab {

const Promises& Recording::promises_at(std::size_t cut) const {
  return *(std::ranges::upper_bound(history_.promises, cut, {}, &Promises::log_size) - 1);
}

const Promises& Recording::promises_for(const CrashState& state) const {
  std::size_t number = 0;
  for (const Promises& promises : history_.promises) {
    if (promises.acknowledges && ++number == state.held_to) return promises;
  }
  return promises_at(state.cut);
}

CrashStates& Recording::states(const DiskTraits& traits, std::uint64_t seed) {
  const std::lock_guard lock(mutex_);
  const std::tuple key(traits.honours_flushes, traits.sector_bytes, seed);
  if (const auto known = states_.find(key); known != states_.end()) return known->second;

  std::vector<std::size_t> acknowledgements;
  for (const Promises& promises : history_.promises) {
    if (promises.acknowledges) acknowledgements.push_back(std::max(promises.log_size, history_.first_cut));
  }
  const std::size_t settled = history_.starts_settled ? history_.first_cut : 0;
  return states_
      .try_emplace(key, CrashModel(log_, original_, traits, history_.first_cut, settled), acknowledgements,
                   seed)
      .first->second;
}

}  // namespace rotlab
