#include "harness/trial/flip_causes.hpp"

#include <gmock/gmock.h>

namespace rotlab {
namespace {

// Sixteen flips, at the addresses 0x1000 to 0x10000. Each turns 0x10 into 0x11.
TrialResult with_mismatch(const Mismatch& mismatch) {
  TrialResult result{.outcome = Outcome::bad_data, .reason = mismatch.what};
  result.steps = {{.mismatches = {mismatch}}};
  for (int page = 1; page <= 16; ++page) {
    result.injection["flips"].push_back({{"physical", page << 12},
                                         {"bit", 0},
                                         {"owner", "page table"},
                                         {"applied", true},
                                         {"old", 0x10},
                                         {"new", 0x11}});
  }
  return result;
}

TrialResult with_a_page_of_zeros() {
  return with_mismatch({"f", "8 sectors of zeros at offset 0", "data", "zeros"});
}

}  // namespace

TEST(FlipCauses, TheVeryByteOfAFlipNeedsNoFurtherRun) {
  int runs = 0;
  const TryFlips never = [&](const Places&) { return ++runs < 0; };
  TrialResult flipped = with_mismatch({"f", "1 wrong byte at offset 7", "10ff", "11ff"});
  require_cause_among_flips(flipped, never);
  EXPECT_EQ(std::pair(flipped.outcome, runs), std::pair(Outcome::bad_data, 0));
  TrialResult other = with_mismatch({"f", "1 wrong byte at offset 7", "20ff", "21ff"});
  require_cause_among_flips(other, never);
  EXPECT_EQ(other.outcome, Outcome::harness_error);
}

TEST(FlipCauses, TheFlipThatGivesWrongDataByItselfIsNamed) {
  TrialResult result = with_a_page_of_zeros();
  require_cause_among_flips(result, [](const Places& flips) { return flips.contains(0x5000); });
  EXPECT_EQ(result.outcome, Outcome::bad_data);
  EXPECT_THAT(result.reason, testing::EndsWith("with only 1 flip: bit 0 at 0x5000 (page table)"));
  EXPECT_EQ(result.injection["causes"], Json::array({0x5000}));
}

TEST(FlipCauses, WrongDataThatNeedsNoFlipOrDoesNotRepeatIsNoVerdict) {
  for (const bool always : {true, false}) {
    TrialResult result = with_a_page_of_zeros();
    require_cause_among_flips(result, [&](const Places&) { return always; });
    EXPECT_EQ(result.outcome, Outcome::harness_error);
    EXPECT_THAT(result.reason, testing::HasSubstr("8 sectors of zeros"));
  }
}

TEST(FlipCauses, AnotherFaultOfAScenarioMayBeTheCause) {
  TrialResult result = with_a_page_of_zeros();
  result.injection = {{"faults", {result.injection, {{"flips", {{{"disk", 0}}}}}}}};
  require_cause_among_flips(result, [](const Places&) { return true; });
  EXPECT_EQ(result.outcome, Outcome::bad_data);
}

}  // namespace rotlab
