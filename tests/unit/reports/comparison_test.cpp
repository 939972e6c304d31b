#include "reports/model/comparison.hpp"

#include <gtest/gtest.h>

#include "common/random.hpp"
#include "sample.hpp"

namespace rotlab {
namespace {

using Kind = Change;

CellSample sampled(Outcome outcome, std::size_t count, std::size_t trials, std::uint64_t seed,
                   const std::string& target = "zfs") {
  CellSample sample{sample_cell(target), {}, {seed}};
  sample.tally.counts.at(static_cast<std::size_t>(Outcome::masked)) = trials - count;
  sample.tally.counts.at(static_cast<std::size_t>(outcome)) += count;
  return sample;
}

CellSample counted(const std::map<Outcome, std::size_t>& counts) {
  static std::uint64_t seed = 0;
  CellSample sample{.cell = sample_cell(), .seeds = {++seed}};
  for (const auto& [outcome, trials] : counts) sample.tally.add(outcome, trials);
  return sample;
}

Kind change(const CellSample& before, const CellSample& after) {
  return compare_samples({before}, {after}).changes.at(0).kind;
}

}  // namespace

TEST(Comparison, EqualSharesAreNoChange) {
  EXPECT_TRUE(compare_samples({sampled(Outcome::crash, 1, 5, 1)}, {sampled(Outcome::crash, 2, 10, 2)})
                  .changes.empty());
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
  EXPECT_EQ(change(sampled(Outcome::bad_data, 1, 1, 1), sampled(Outcome::error, 1, 1, 1)), Kind::improvement);
  EXPECT_EQ(change(sampled(Outcome::bad_data, 1, 1, 1), sampled(Outcome::error, 1, 1, 2)), Kind::noise);
}

TEST(Comparison, HarmThatIsNewToACellNeedsNoTest) {
  using enum Outcome;
  for (const Outcome harm : {bad_data, data_loss, crash, hang, error, violation}) {
    EXPECT_EQ(change(sampled(harm, 0, 5, 1), sampled(harm, 1, 5, 2)), Kind::regression);
    EXPECT_EQ(change(sampled(harm, 1, 5, 1), sampled(harm, 3, 5, 2)), Kind::noise);
  }
  EXPECT_EQ(
      change(counted({{bad_data, 2}, {masked, 98}}), counted({{bad_data, 2}, {data_loss, 1}, {masked, 97}})),
      Kind::regression);
  EXPECT_EQ(change(counted({{bad_data, 20}}), counted({{error, 20}})), Kind::improvement);
  EXPECT_EQ(change(counted({{bad_data, 20}}), counted({{crash, 20}})), Kind::regression);
}

TEST(Comparison, FlagsAreComparedAsOutcomesAre) {
  for (const auto flag :
       {&Tally::checks_failed, &Tally::hidden_crashes, &Tally::warnings, &Tally::broken_rules}) {
    const auto with = [&](std::size_t trials) {
      CellSample sample = counted({{Outcome::error, 100}});
      sample.tally.*flag = trials;
      return sample;
    };
    EXPECT_EQ(change(with(0), with(1)), Kind::regression);
    EXPECT_EQ(change(with(10), with(14)), Kind::noise);
    EXPECT_EQ(change(with(10), with(50)), Kind::regression);
    EXPECT_EQ(change(with(50), with(0)), Kind::improvement);
  }
}

TEST(Comparison, CellsMatchAcrossAChangedDefault) {
  const auto with = [](const Json& axes, const Strings& defaults) {
    CellSample sample = counted({{Outcome::masked, 5}});
    sample.cell.axes = axes;
    sample.cell.defaults = defaults;
    return sample;
  };
  const CellSample old_default = with({{"promise", "linux"}}, {"promise"});
  const CellSample new_default = with({{"promise", "posix"}, {"added", 1}}, {"promise", "added"});
  const CellSample spelled = with({{"promise", "linux"}, {"added", 1}}, {"added"});
  EXPECT_TRUE(compare_samples({old_default}, {new_default}).changes.empty());
  EXPECT_TRUE(compare_samples({old_default}, {spelled}).changes.empty());
  EXPECT_TRUE(compare_samples({old_default, with({{"promise", "posix"}}, {})}, {spelled, new_default})
                  .changes.empty());
  EXPECT_EQ(change(old_default, with({{"promise", "posix"}}, {})), Kind::missing);
}

TEST(Comparison, NewSilentCorruptionIsNeverNoWorse) {
  using enum Outcome;
  EXPECT_EQ(change(counted({{masked, 100}}), counted({{bad_data, 20}, {recovered, 80}})), Kind::regression);
  EXPECT_EQ(change(counted({{error, 100}}), counted({{bad_data, 20}, {recovered, 80}})), Kind::regression);
  EXPECT_EQ(change(counted({{error, 100}}), counted({{data_loss, 1}, {recovered, 99}})), Kind::regression);
  EXPECT_EQ(change(counted({{bad_data, 1}, {error, 99}}), counted({{bad_data, 2}, {recovered, 98}})),
            Kind::mixed);
  EXPECT_EQ(change(counted({{bad_data, 2}, {error, 98}}), counted({{bad_data, 2}, {recovered, 98}})),
            Kind::improvement);
}

TEST(Comparison, AFaultThatIsNoLongerMetIsNoImprovement) {
  EXPECT_EQ(change(counted({{Outcome::bad_data, 20}}), counted({{Outcome::not_reached, 20}})), Kind::missing);
  EXPECT_EQ(change(counted({{Outcome::masked, 20}}), counted({{Outcome::not_reached, 20}})), Kind::missing);
  CellSample harmed = counted({{Outcome::bad_data, 20}});
  CellSample mended = counted({{Outcome::not_reached, 20}});
  harmed.cell.fault = mended.cell.fault = "none";
  EXPECT_EQ(change(harmed, mended), Kind::improvement);
}

TEST(Comparison, LostVerdictsFailTheGate) {
  const CellSample good = sampled(Outcome::error, 5, 5, 1);
  const CellSample broken = sampled(Outcome::harness_error, 5, 5, 1);
  const CellSample other = sampled(Outcome::error, 5, 5, 1, "ext4");
  EXPECT_EQ(change(good, broken), Kind::missing);
  EXPECT_FALSE(compare_samples({good, other}, {broken, other}).passed());
  EXPECT_FALSE(compare_samples({good, other}, {other}).passed());
  EXPECT_FALSE(compare_samples({broken}, {broken}).passed());
  EXPECT_FALSE(compare_samples({}, {}).passed());
  EXPECT_EQ(change(broken, good), Kind::unmatched);
  EXPECT_TRUE(compare_samples({broken}, {good, other}).passed());
}

TEST(Comparison, CellsThatReadAlikeStayApart) {
  CellSample first = sampled(Outcome::error, 5, 5, 1);
  CellSample second = sampled(Outcome::masked, 5, 5, 1);
  first.cell.axes = {{"delay", 1.000001}};
  second.cell.axes = {{"delay", 1.000002}};
  ASSERT_EQ(describe(first.cell), describe(second.cell));
  EXPECT_TRUE(compare_samples({first, second}, {second, first}).changes.empty());
}

TEST(Comparison, TwoRunsOfOnePopulationRaiseAnAlarmAtMostOnceInTwenty) {
  using enum Outcome;
  constexpr std::array kPopulation{bad_data, data_loss, crash, error, masked};
  Random random(1);
  const auto run = [&](int cells) {
    std::vector<CellSample> samples;
    for (int cell = 0; cell < cells; ++cell) {
      CellSample sample{.cell = sample_cell(std::to_string(cell)), .seeds = {random.next()}};
      for (int trial = 0; trial < 200; ++trial)
        sample.tally.add(kPopulation.at(random.below(kPopulation.size())), 1);
      samples.push_back(sample);
    }
    return samples;
  };
  for (const auto& [cells, pairs] : {std::pair{1, 2000}, {10, 400}}) {
    int failures = 0;
    int changes = 0;
    for (int pair = 0; pair < pairs; ++pair) {
      const auto before = run(cells);
      const Comparison comparison = compare_samples(before, run(cells));
      failures += comparison.passed() ? 0 : 1;
      changes += comparison.count(Kind::noise) < comparison.changes.size() ? 1 : 0;
    }
    RecordProperty("false_failures_with_cells_" + std::to_string(cells), failures);
    RecordProperty("false_changes_with_cells_" + std::to_string(cells), changes);
    EXPECT_LE(changes, pairs / 20) << cells << " cells";
    EXPECT_GT(failures, 0) << "the test would pass for a comparison that never fails";
  }
}

}  // namespace rotlab
