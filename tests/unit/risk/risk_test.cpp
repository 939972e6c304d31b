#include "harness/risk/risk.hpp"

#include <gmock/gmock.h>

#include "../reports/sample.hpp"
#include "harness/risk/scrubbing.hpp"

namespace rotlab {
namespace {

constexpr Endings kSpared{.trials = 1};
constexpr double kFailures = 0.02;
constexpr double kRebuildYears = 1 / 365.25;

// An array that loses files to any damage once its redundancy is used up.
MeasuredLayout ideal_array(std::size_t disks, std::size_t parity) {
  MeasuredGroups array{.disks = disks, .tolerated = parity, .members = {{}}};
  for (std::size_t dead = 0; dead <= parity; ++dead) {
    if (dead > 0) array.hazards[{dead}] = kSpared;
    for (const Damage damage : {Damage::bad_sector, Damage::corruption})
      array.hazards[{dead, damage}] = dead < parity ? kSpared : Endings{.trials = 1, .files_lost = 1};
  }
  return {.target = "array", .disks = disks, .groups = {array}};
}

YearlyRisk with_failures(const MeasuredLayout& layout, const std::string& sector_errors = "0") {
  const Strings rates{"disk-failures=2%", "sector-errors=" + sector_errors, "corruptions=0",
                      "size-exponent=0"};
  return yearly_risk(layout, assume({.rebuild = "1d", .rates = rates}), Seconds(7 * 86400));
}

TrialResult scenario_result(const Strings& steps, const Json& faults, LeftWith left_with,
                            std::size_t disks = 2) {
  return {.outcome = Outcome::masked,
          .left_with = left_with,
          .aftermath = Aftermath{.disks = disks, .steps = steps},
          .injection = {{"faults", faults}}};
}

TrialResult death_of(const DiskSet& dead, std::size_t disks, LeftWith left_with = LeftWith::nothing_lost) {
  return scenario_result({"disk.fail", "replace"}, Json::array({{{"disks", dead}}}), left_with, disks);
}

// A campaign that has run on the target "mine", which `definition` defines.
Plan plan_of(const std::string& definition, std::size_t trials) {
  Plan plan = sample_plan({sample_cell("mine")}, static_cast<int>(trials));
  plan.text = "[target.mine]\n" + definition +
              "\n[[experiment]]\ntarget = 'mine'\nfault = 'none'\nworkload = 'read'\n";
  return plan;
}

MeasuredLayout measured(const std::string& definition, const std::vector<TrialResult>& results) {
  return measure_layouts({Sample(results, plan_of(definition, results.size())).file()}).at(0);
}

std::string pool(const std::string& layout) { return "base = 'zfs'\nlayout = '" + layout + "'"; }

constexpr double kMirrorLosses = 2 * kFailures * kFailures * kRebuildYears;

}  // namespace

// The mean times to data loss of Chen and others, "RAID: High-Performance, Reliable Secondary Storage", 1994.
TEST(Risk, MatchesTheClosedFormsOfRaid5AndRaid6) {
  const double raid5 = 8 * 7 * std::pow(kFailures, 2) * kRebuildYears;
  const double raid6 = 8 * 7 * 6 * std::pow(kFailures, 3) * std::pow(kRebuildYears, 2);
  EXPECT_NEAR(with_failures(ideal_array(8, 1)).losses.value / raid5, 1, 0.001);
  EXPECT_NEAR(with_failures(ideal_array(8, 2)).losses.value / raid6, 1, 0.001);
  const double with_sectors = raid5 + 8 * kFailures * 7 * 0.01 * 7.5 / 365.25;
  EXPECT_NEAR(with_failures(ideal_array(8, 1), "0.01").losses.value / with_sectors, 1, 0.001);
}

TEST(Risk, AMissingMeasurementIsNamedAndCountsInFullTowardsTheHighBound) {
  MeasuredLayout layout = ideal_array(3, 1);
  EXPECT_THAT(with_failures(layout, "0.01").missing, testing::IsEmpty());
  layout.groups[0].hazards.erase({0, Damage::bad_sector});
  const YearlyRisk risk = with_failures(layout, "0.01");
  EXPECT_THAT(risk.missing, testing::ElementsAre("a bad sector"));
  EXPECT_NEAR(risk.losses.high - with_failures(ideal_array(3, 1), "0.01").losses.high, 3 * 0.01 * 0.025,
              1e-9);
  EXPECT_FALSE(risk.silent_from_memory);
}

TEST(Risk, EachRoleOfDiskNeedsItsOwnTrial) {
  const std::string nas = pool("raidz2 0 1 2 3 4 5 special mirror 6 7");
  std::vector trials{death_of({0}, 8), death_of({0, 1}, 8)};
  const YearlyRisk untried = with_failures(measured(nas, trials));
  EXPECT_THAT(untried.missing, testing::ElementsAre("1 dead disk among the special disks [6, 7]"));
  EXPECT_GT(untried.total_losses.value, kMirrorLosses);
  trials.push_back(death_of({7}, 8));
  const YearlyRisk tried = with_failures(measured(nas, trials));
  EXPECT_THAT(tried.missing, testing::IsEmpty());
  EXPECT_NEAR(tried.total_losses.value / kMirrorLosses, 1, 0.01);
  const MeasuredLayout lone = measured(pool("mirror 0 1 special 2"), {death_of({0}, 3)});
  EXPECT_NEAR(with_failures(lone).total_losses.value / kFailures, 1, 0.001);
}

TEST(Risk, StripedMirrorsAreLostOnlyWithBothSidesOfOne) {
  for (const std::string& mirrors :
       {pool("mirror 0 1 mirror 2 3"), std::string("base = 'ext4'\nunder = 'md10'")}) {
    const MeasuredLayout layout = measured(
        mirrors, {death_of({0}, 4), death_of({0, 2}, 4), death_of({0, 1}, 4, LeftWith::unmountable)});
    EXPECT_NEAR(with_failures(layout).total_losses.value / kMirrorLosses, 2, 0.002) << mirrors;
    EXPECT_THAT(with_failures(layout).missing, testing::IsEmpty());
    const MeasuredLayout odd =
        measured(mirrors, {death_of({0}, 4), death_of({0, 2}, 4, LeftWith::unmountable)});
    EXPECT_THAT(with_failures(odd).missing, testing::ElementsAre(kDependentGroups));
  }
}

TEST(Risk, MoreDeadDisksThanALayoutToleratesAreATotalLossWhateverASmallOneSurvives) {
  for (const LeftWith left_with : {LeftWith::files_lost, LeftWith::nothing_lost}) {
    const MeasuredLayout layout =
        measured("base = 'btrfs-raid5'", {death_of({0}, 3), death_of({0, 1}, 3, left_with)});
    EXPECT_NEAR(with_failures(layout).total_losses.value / kMirrorLosses, 3, 0.003);
  }
}

TEST(Risk, DamageCountsOnlyOnDataDisks) {
  const Json bad_sector{{"site", "file-data"}, {"extents", {{{"disk", 0}}}}};
  const MeasuredLayout layout =
      measured(pool("0 log 1 cache 2"),
               {scenario_result({"disk.read-error"}, Json::array({bad_sector}), LeftWith::files_lost, 3),
                death_of({1}, 3), death_of({2}, 3)});
  const YearlyRisk risk = with_failures(layout, "0.01");
  EXPECT_THAT(risk.missing, testing::IsEmpty());
  EXPECT_DOUBLE_EQ(risk.file_losses.value, 0.01);
}

TEST(Risk, ALayoutOfUnknownShapeGetsNoFigureAndNoRank) {
  const Sample sample({death_of({0}, 5)}, plan_of("base = 'ext4'\nunder = 'md10'\ndisks = 5", 1));
  const Risk risk = assess_risk({sample.file()}, {}, {});
  EXPECT_THAT(risk.layouts.at(0).missing, testing::ElementsAre(kUnknownGroups));
  EXPECT_THAT(render_risk(risk, "text"), testing::Not(testing::HasSubstr("#1")));
}

TEST(Risk, NoHarmInFewTrialsGivesABoundThatMoreTrialsLower) {
  MeasuredLayout layout = ideal_array(2, 1);
  const Assumptions assumed = assume({});
  const YearlyRisk few = yearly_risk(layout, assumed, Seconds(1));
  for (auto& [hazard, endings] : layout.groups[0].hazards) endings = {100, 0, 100 * endings.files_lost};
  const YearlyRisk many = yearly_risk(layout, assumed, Seconds(1));
  EXPECT_GT(many.silent.high, 0);
  EXPECT_GT(few.silent.high, 20 * many.silent.high);
  const std::string text = render_risk({.assumed = assumed,
                                        .layouts = {many},
                                        .waits = {{ScrubOrder::sequential, std::vector(8, 0.5)},
                                                  {ScrubOrder::staggered, std::vector(8, 0.5)}}},
                                       "html");
  EXPECT_THAT(text, testing::HasSubstr("none seen, at most"));
}

TEST(Risk, ALostFileSystemAndADamagedFileAreRankedApart) {
  Risk risk{.layouts = {{.total_losses = {0.03}},
                        {.total_losses = {1e-8}, .silent = {0.09}},
                        {.missing = {"a fault"}}}};
  EXPECT_EQ(rank_of(risk.layouts[0], &YearlyRisk::total_losses, risk), 2);
  EXPECT_EQ(rank_of(risk.layouts[1], &YearlyRisk::total_losses, risk), 1);
  EXPECT_EQ(rank_of(risk.layouts[1], &YearlyRisk::silent, risk), 2);
  EXPECT_EQ(rank_of(risk.layouts[2], &YearlyRisk::silent, risk), std::nullopt);
}

TEST(Risk, TwoTrialsWithOneIdBothCountInEitherOrder) {
  const Plan plan = plan_of("base = 'ext4-md1'", 1);
  const Sample one({death_of({0}, 2)}, plan);
  const Sample other({death_of({0}, 2, LeftWith::unmountable)}, plan);
  const Risk risk = assess_risk({one.file(), other.file()}, {}, {});
  EXPECT_EQ(risk.layouts.at(0).layout.groups.at(0).hazards.at({1}).trials, 2U);
  EXPECT_EQ(render_risk(risk, "json"), render_risk(assess_risk({other.file(), one.file()}, {}, {}), "json"));
}

TEST(Risk, OnlyTrialsThatShowAHazardAreCountedAndTheOthersAreListed) {
  const Json dead{{"disks", {0}}};
  const Json one_copy{{"site", "file-data"}, {"flips", {{{"disk", 1}}}}};
  const Json superblock{{"site", "superblock"}, {"flips", {{{"disk", 1}}}}};
  const Json passing{{"site", "file-data"}, {"extents", {{{"disk", 1}}}}, {"once", true}};
  std::vector results{
      scenario_result({"disk.fail", "workload", "replace"}, Json::array({dead}), LeftWith::unmountable),
      scenario_result({"disk.fail", "disk.flip", "replace"}, {dead, one_copy}, LeftWith::wrong_data),
      scenario_result({"disk.fail", "return"}, Json::array({dead}), LeftWith::nothing_lost),
      scenario_result({"disk.fail", "replace", "disk.flip"}, {dead, one_copy}, LeftWith::nothing_lost),
      scenario_result({"disk.flip"}, Json::array({{{"site", "file-data"}, {"flips", {1, 2}}}}),
                      LeftWith::files_lost),
      scenario_result({"disk.fail", "disk.flip"}, {dead, superblock}, LeftWith::nothing_lost),
      scenario_result({"disk.read-error"}, Json::array({passing}), LeftWith::nothing_lost),
      scenario_result({"disk.flip"}, Json::array({one_copy}), LeftWith::nothing_lost)};
  results.back().by_chance = true;
  const Sample sample(results, plan_of("base = 'ext4-md1'", 8));
  const MeasuredLayout layout = measure_layouts({sample.file(), sample.file()}).at(0);
  const auto& hazards = layout.groups.at(0).hazards;
  EXPECT_EQ(std::pair(hazards.at({1}).all_lost, hazards.at({1}).trials), std::pair(1UL, 1UL));
  EXPECT_EQ(hazards.size(), 2U);
  using testing::HasSubstr;
  using testing::Pair;
  EXPECT_THAT(layout.not_counted,
              testing::UnorderedElementsAre(Pair(HasSubstr("the same trial"), 8), Pair(HasSubstr("luck"), 1),
                                            Pair(HasSubstr("the scenario is not"), 5)));
  const Endings& flipped = hazards.at({1, Damage::corruption});
  EXPECT_EQ(std::pair(flipped.silent, flipped.trials), std::pair(1UL, 1UL));
}

TEST(Risk, OneNameForTwoKernelsIsRefused) {
  const Plan plan = sample_plan({sample_cell()}, 1);
  const std::vector results{
      scenario_result({"disk.fail"}, Json::array({{{"disks", {0}}}}), LeftWith::unmountable)};
  const Sample earlier(results, plan);
  const Sample same(results, plan);
  const Sample later(results, plan);
  Store(earlier.file()).note_guest({plan.name, "zfs", "family", {{"Linux", "6.1"}, {"QEMU", "7"}}});
  Store(same.file()).note_guest({plan.name, "zfs", "family", {{"Linux", "6.1"}, {"QEMU", "10"}}});
  Store(later.file()).note_guest({plan.name, "zfs", "family", {{"Linux", "6.12"}, {"QEMU", "7"}}});
  EXPECT_EQ(measure_layouts({earlier.file(), same.file()}).size(), 1U);
  EXPECT_THROW(measure_layouts({earlier.file(), later.file()}), InputError);
}

TEST(Risk, WrongAssumptionsAreRefused) {
  for (const char* rate : {"disk-failures", "disk-failure=1", "corruptions=-1", "corruptions=nan",
                           "corruptions=1,2", "corruptions=1,2,3", "corruptions=1x", "size-exponent=3"})
    EXPECT_THROW(assume({.rates = {rate}}), InputError) << rate;
  EXPECT_THROW(assume({.disk_size = "8"}), InputError);
  EXPECT_THROW(assume({.rebuild = "100"}), InputError);
  EXPECT_THROW(assume({.scrub = "400d"}), InputError);
}

TEST(Scrubbing, StaggeringFindsNeighboursSoonerAndALoneErrorAsSoon) {
  constexpr std::uint64_t kSectors = std::uint64_t{1} << 32;
  const std::vector<Burst> half_a_region_apart{{.first_sector = 0}, {.first_sector = 64UL * 2048}};
  EXPECT_NEAR(mean_wait(half_a_region_apart, kSectors, ScrubOrder::sequential), 0.5, 1e-4);
  EXPECT_NEAR(mean_wait(half_a_region_apart, kSectors, ScrubOrder::staggered), 0.25, 1e-4);
  EXPECT_DOUBLE_EQ(mean_wait({{.first_sector = 12345}}, kSectors, ScrubOrder::staggered), 0.5);
}

}  // namespace rotlab
