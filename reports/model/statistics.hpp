// Exact statistics on counts of trials.
#pragma once

#include <cstddef>

namespace rotlab {

struct Estimate {
  double value = 0;
  double low = 0;
  double high = 1;
};

// The share of `count` in `trials`, with the Clopper-Pearson interval.
Estimate exact_binomial(std::size_t count, std::size_t trials, double confidence);

// From the chance of an event under k independent flips to that under one: 1 - (1 - Pk)^(1/k) for a failure,
// and Pk^(1/k) for success. Section 6.2 of the FAST 2010 study.
Estimate failure_per_flip(const Estimate& with_all, std::size_t flips);
Estimate success_per_flip(const Estimate& with_all, std::size_t flips);

// Fisher's exact test, one-sided: the chance that the second sample has at least its count, if both are from
// one population.
double chance_of_increase(std::size_t first_count, std::size_t first_trials, std::size_t second_count,
                          std::size_t second_trials);

}  // namespace rotlab
