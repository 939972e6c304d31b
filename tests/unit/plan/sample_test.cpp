#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <set>

#include "fake_catalog.hpp"

namespace rotlab {
namespace {

// 2 sites, 3 copies and 10 bits.
std::string sampled(int count, int seed = 1) {
  return "seed = " + std::to_string(seed) + "\n" +
         experiment("disk.flip",
                    "site = ['directory', 'file-data']\ncopies = ['first', 'last', 'all']\n"
                    "bit = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]\nsample = " +
                        std::to_string(count));
}

}  // namespace

RC_GTEST_PROP(Sample, HasDistinctCellsOfTheProductWithEachValueEquallyOften, ()) {
  const int count = *rc::gen::inRange(1, 31);
  const Plan plan = plan_of(sampled(count, *rc::gen::inRange(0, 1000)));
  RC_ASSERT(std::ssize(plan.cells) == count);
  std::map<std::string, int> sites;
  std::map<std::string, int> copies;
  std::map<std::string, int> bits;
  for (const Cell& cell : plan.cells) {
    ++sites[cell.site];
    ++copies[cell.copies];
    ++bits[describe_axes(without_defaults(cell).axes)];
  }
  for (const auto& [uses, values] : {std::pair{sites, 2}, {copies, 3}, {bits, 10}}) {
    RC_ASSERT(std::ssize(uses) == std::min(count, values));
    for (const auto& use : uses)
      RC_ASSERT(use.second - count / values == 0 || use.second - count / values == 1);
  }
}

TEST(Sample, FollowsTheSeedAndEndsAtTheWholeProduct) {
  EXPECT_EQ(cells_of(sampled(6)), cells_of(sampled(6)));
  EXPECT_NE(cells_of(sampled(6)), cells_of(sampled(6, 2)));
  EXPECT_EQ(cells_of(sampled(59)).size(), 59U);
  EXPECT_EQ(cells_of(sampled(1000)).size(), 60U);
}

TEST(Sample, MayComeFromMoreTrialsThanACampaignCanHave) {
  const std::string text = experiment("memory.flip", "site = 'file.inode.*'\nbit = 'all'\nrepeat = 20000");
  EXPECT_THROW(plan_of(text), InputError);
  EXPECT_EQ(plan_of(text + "sample = 2").cells.size(), 2U);
}

TEST(States, LeaveTheSeedsAsTheyAreAndAtOneTheIdsToo) {
  const auto planned = [](const std::string& more) {
    return plan_of(experiment("disk.flip", "site = 'directory'\n" + more));
  };
  EXPECT_EQ(planned("states = 1").trials[4].id, planned("").trials[4].id);
  const Plan plan = planned("states = 3");
  EXPECT_EQ(plan.trials[4].seed, planned("").trials[4].seed);
  EXPECT_EQ(state_of(plan.cells[0], plan.trials[4]), 1);
  for (const char* wrong : {"states = 6", "states = 0", "states = [2, 3]", "sample = 0", "sample = 'all'"})
    EXPECT_THROW(planned(wrong), InputError) << wrong;
}

}  // namespace rotlab
