#include "injectors/disk/sector_error_model.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

namespace rotlab {
namespace {

using Histogram = std::map<std::uint64_t, double>;

// The maximum-likelihood shape of a Pareto distribution that is bounded and rounded down, by ternary search.
// Values are grouped by powers of two.
double fitted_shape(const Histogram& counts, double least, double most) {
  const auto likelihood = [&](double shape) {
    const auto tail = [&](double value) { return std::pow(std::clamp(value, least, most + 1), -shape); };
    double sum = 0;
    for (const auto& [start, count] : counts) {
      sum += count * std::log((tail(static_cast<double>(start)) - tail(2.0 * static_cast<double>(start))) /
                              (tail(least) - tail(most + 1)));
    }
    return sum;
  };
  double low = -1;
  double high = 4;
  while (high - low > 1e-4) {
    const double third = (high - low) / 3;
    likelihood(low + third) < likelihood(high - third) ? low += third : high -= third;
  }
  return low;
}

}  // namespace

TEST(SectorErrors, SamplesFitThePublishedParameters) {
  // Schroeder, Damouras and Gill, FAST 2010: single-sector share, and the shapes of bursts, gaps and counts.
  const std::vector<std::array<double, 4>> published{
      {.9, 1.21, .008, .58}, {.98, 1.79, .022, .81},   {.98, 1.35, .158, .34}, {.96, 1.17, .128, .44},
      {.97, 1.2, .017, .63}, {.97, 1.15, .00045, .58}, {.93, 1.25, .077, .31}, {.97, 1.44, .05, .11}};
  constexpr std::uint64_t kSectors = 1 << 28;
  for (std::size_t index = 0; index < published.size(); ++index) {
    Random random(index);
    Histogram counts, lengths, gaps;
    double bursts = 0, single = 0, early = 0;
    for (int drive = 0; drive < 6000; ++drive) {
      const auto errors = draw_sector_errors(kDriveModels.at(index), kSectors, random);
      ++counts[std::bit_floor(errors.size())];
      for (const Burst& burst : errors) {
        ASSERT_LE(burst.first_sector + burst.sectors, kSectors);
        ++bursts;
        ++gaps[std::bit_floor(burst.gap_sectors)];
        ++(burst.sectors == 1 ? single : lengths[std::bit_floor(burst.sectors)]);
        early += burst.first_sector < kSectors / 10 ? 1 : 0;
      }
    }
    SCOPED_TRACE(kDriveModels.at(index).name);
    EXPECT_NEAR(single / bursts, published[index][0], 0.005);
    EXPECT_NEAR(fitted_shape(lengths, 2, kMostBurstSectors), published[index][1], 0.15);
    EXPECT_NEAR(fitted_shape(gaps, 1, kSectors), published[index][2], 0.003);
    EXPECT_NEAR(fitted_shape(counts, 1, kMostBursts), published[index][3], 0.04);
    EXPECT_NEAR(early / bursts, 0.35, 0.15);
  }
}

}  // namespace rotlab
