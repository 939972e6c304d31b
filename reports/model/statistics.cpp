#include "reports/model/statistics.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <cmath>

namespace rotlab {
namespace {

template <typename Function>
Estimate transformed(const Estimate& estimate, Function function) {
  return {function(estimate.value), function(estimate.low), function(estimate.high)};
}

double log_choose(std::size_t from, std::size_t chosen) {
  const auto log_factorial = [](std::size_t number) {
    return boost::math::lgamma(static_cast<double>(number) + 1);
  };
  return log_factorial(from) - log_factorial(chosen) - log_factorial(from - chosen);
}

}  // namespace

Estimate exact_binomial(std::size_t count, std::size_t trials, double confidence) {
  if (trials == 0) return {};
  const auto hits = static_cast<double>(count);
  const auto misses = static_cast<double>(trials - count);
  const double tail = (1 - confidence) / 2;
  return {hits / (hits + misses), count == 0 ? 0 : boost::math::ibeta_inv(hits, misses + 1, tail),
          count == trials ? 1 : boost::math::ibeta_inv(hits + 1, misses, 1 - tail)};
}

Estimate failure_per_flip(const Estimate& with_all, std::size_t flips) {
  return transformed(with_all,
                     [&](double chance) { return 1 - std::pow(1 - chance, 1 / static_cast<double>(flips)); });
}

Estimate success_per_flip(const Estimate& with_all, std::size_t flips) {
  return transformed(with_all,
                     [&](double chance) { return std::pow(chance, 1 / static_cast<double>(flips)); });
}

double chance_of_increase(std::size_t first_count, std::size_t first_trials, std::size_t second_count,
                          std::size_t second_trials) {
  const std::size_t total = first_count + second_count;
  double chance = 0;
  for (std::size_t count = second_count; count <= std::min(total, second_trials); ++count) {
    chance += std::exp(log_choose(second_trials, count) + log_choose(first_trials, total - count) -
                       log_choose(first_trials + second_trials, total));
  }
  return std::min(chance, 1.0);
}

}  // namespace rotlab
