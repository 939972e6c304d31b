// Statistics on counts of trials.
#pragma once

#include <cstddef>
#include <vector>

namespace rotlab {

struct Estimate {
  double value = 0;
  double low = 0;
  double high = 1;
  bool has_interval = true;  // If not, nothing narrower than 0 to 1 is known.
};

struct Share {
  std::size_t count = 0;
  std::size_t trials = 0;

  double value() const { return static_cast<double>(count) / static_cast<double>(trials); }
  bool exceeds(const Share& other) const { return count * other.trials > other.count * trials; }
};

// One for each starting state. None is without trials.
using Shares = std::vector<Share>;

Share pooled(const Shares& states);

// The share of `count` in `trials`, with the Clopper-Pearson interval.
Estimate exact_binomial(std::size_t count, std::size_t trials, double confidence);

// The mean share over all states that could have been made, if each has a chance of its own from a beta
// distribution. The interval is that of the profile likelihood. It is widened to the exact one, and to allow
// for a sort of state that has not been met.
Estimate over_states(const Shares& states, double confidence);

// From the chance of an event under k independent flips to that under one: 1 - (1 - Pk)^(1/k) for a failure,
// and Pk^(1/k) for success. Section 6.2 of the FAST 2010 study.
Estimate failure_per_flip(const Estimate& with_all, std::size_t flips);
Estimate success_per_flip(const Estimate& with_all, std::size_t flips);

// Fisher's exact test, one-sided: the chance that the second sample has at least its count, if both are from
// one population.
double chance_of_increase(std::size_t first_count, std::size_t first_trials, std::size_t second_count,
                          std::size_t second_trials);

// The same, or that of Student's test on the states' shares if it is larger. The second is doubled, because a
// few shares are far from normal.
double chance_of_increase(const Shares& first, const Shares& second);
// The chance that some state lies as far from the others as one does, if all have the same chance.
double chance_of_spread(const Shares& states);

}  // namespace rotlab
