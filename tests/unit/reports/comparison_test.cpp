#include "reports/model/comparison.hpp"

#include <gtest/gtest.h>

#include "common/random.hpp"
#include "sample.hpp"

namespace rotlab {
namespace {

using Kind = CellChange::Kind;

CellSample sampled(Outcome outcome, std::size_t count, std::size_t trials, std::uint64_t seed,
                   const std::string& target = "zfs") {
  CellSample sample{sample_cell(target), {}, {seed}};
  sample.tally.counts.at(static_cast<std::size_t>(Outcome::masked)) = trials - count;
  sample.tally.counts.at(static_cast<std::size_t>(outcome)) += count;
  return sample;
}

Kind change(const CellSample& before, const CellSample& after) {
  return compare_samples({before}, {after}).at(0).kind;
}

}  // namespace

TEST(Comparison, EqualSharesAreNoChange) {
  EXPECT_TRUE(
      compare_samples({sampled(Outcome::crash, 1, 5, 1)}, {sampled(Outcome::crash, 2, 10, 2)}).empty());
}

TEST(Comparison, SeparatesShiftsFromNoise) {
  EXPECT_EQ(change(sampled(Outcome::bad_data, 10, 100, 1), sampled(Outcome::bad_data, 14, 100, 2)),
            Kind::noise);
  EXPECT_EQ(change(sampled(Outcome::bad_data, 10, 100, 1), sampled(Outcome::bad_data, 40, 100, 2)),
            Kind::regression);
  EXPECT_EQ(change(sampled(Outcome::crash, 40, 100, 1), sampled(Outcome::crash, 10, 100, 2)),
            Kind::improvement);
  EXPECT_EQ(change(sampled(Outcome::recovered, 0, 20, 1), sampled(Outcome::recovered, 20, 20, 2)),
            Kind::different);
}

TEST(Comparison, TheSameInjectionsWithOtherOutcomesAreNoNoise) {
  EXPECT_EQ(change(sampled(Outcome::error, 1, 1, 1), sampled(Outcome::bad_data, 1, 1, 1)), Kind::regression);
  EXPECT_EQ(change(sampled(Outcome::error, 1, 1, 1), sampled(Outcome::bad_data, 1, 1, 2)), Kind::noise);
}

TEST(Comparison, HarnessErrorsAreNoVerdicts) {
  EXPECT_EQ(change(sampled(Outcome::error, 5, 5, 1), sampled(Outcome::harness_error, 5, 5, 1)),
            Kind::unmatched);
}

TEST(Comparison, ManyCellsOfOnePopulationSeldomRaiseAnAlarm) {
  Random random(1);
  const auto run = [&] {
    std::vector<CellSample> cells;
    for (int cell = 0; cell < 100; ++cell) {
      std::size_t count = 0;
      for (int trial = 0; trial < 20; ++trial) count += random.below(2);
      cells.push_back(sampled(Outcome::crash, count, 20, random.next(), std::to_string(cell)));
    }
    return cells;
  };
  int alarms = 0;
  for (int pair = 0; pair < 40; ++pair)
    alarms += compare_samples(run(), run()).at(0).kind == Kind::regression ? 1 : 0;
  EXPECT_LE(alarms, 2);
}

}  // namespace rotlab
