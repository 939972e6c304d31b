#include "reports/model/statistics.hpp"

#include <boost/math/distributions/hypergeometric.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>

namespace rotlab {
namespace {

template <typename Function>
Estimate transformed(const Estimate& estimate, Function function) {
  return {function(estimate.value), function(estimate.low), function(estimate.high)};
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
  // Of all the trials, those of the second sample are drawn. The counts together are the marked ones.
  const boost::math::hypergeometric drawn(static_cast<unsigned>(first_count + second_count),
                                          static_cast<unsigned>(second_trials),
                                          static_cast<unsigned>(first_trials + second_trials));
  if (second_count <= support(drawn).first) return 1;
  return cdf(complement(drawn, static_cast<unsigned>(second_count - 1)));
}

}  // namespace rotlab
