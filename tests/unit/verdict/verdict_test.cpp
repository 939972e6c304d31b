#include "harness/verdict/verdict.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

namespace rotlab {
namespace {

const Action kFine{Phase::workload, "read", Status::ok};
const Action kFailed{Phase::workload, "read", Status::failed, "EIO"};
const Action kCrashed{Phase::workload, "read", Status::crash, "", "page fault in f"};
const Action kHung{Phase::workload, "read", Status::hang};
const Action kWrong{Phase::workload, "read", Status::ok, "", "", 0, {{"file", "1 wrong byte"}}};
const Action kLost{Phase::workload, "read", Status::ok, "", "", 0, {{"file", "it is missing", "", "", true}}};

Action in_phase(Phase name, Action step) {
  step.phase = name;
  return step;
}

TrialResult judged(const std::vector<Action>& steps, Harm harm = Harm::stored) {
  return judge({.harm = harm, .evidence = {.reached = true}, .steps = steps, .mountable = true});
}

}  // namespace

TEST(Verdict, TheFirstRowThatAppliesWins) {
  EXPECT_EQ(judged({kFailed, kLost, kWrong, kCrashed}).outcome, Outcome::bad_data);
  EXPECT_EQ(judged({kLost, kCrashed}).outcome, Outcome::data_loss);
  EXPECT_EQ(judged({kFailed, kCrashed}).outcome, Outcome::crash);
  EXPECT_EQ(judged({kFailed, kHung}).outcome, Outcome::hang);
  EXPECT_EQ(judged({kFailed, kLost}).outcome, Outcome::error) << "a loss is silent only if no call failed";
  EXPECT_EQ(judged({kFine}).outcome, Outcome::masked);
}

TEST(Verdict, FlagsKeepWhatTheOutcomeHides) {
  const TrialResult result = judged({kWrong, kFailed, kCrashed});
  EXPECT_EQ(result.read_bad, true);
  EXPECT_EQ(result.crashed, true);
  EXPECT_EQ(result.persisted, false);
  EXPECT_EQ(result.error, "EIO");
  EXPECT_EQ(result.signature, "page fault in f");
}

TEST(Verdict, AFailedCommandIsExplainedByItsFirstLine) {
  const Action failed{Phase::workload, "zpool import", Status::failed, "", "cannot import\n\tSome advice.\n"};
  EXPECT_EQ(judged({failed}).reason, "zpool import failed: cannot import");
}

TEST(Verdict, OnlyAnErrorThatMeansDamageIsDetection) {
  EXPECT_EQ(judged({kFailed}).detected, true);
  EXPECT_EQ(judged({{Phase::workload, "open", Status::failed, "EACCES"}}).detected, false);
}

TEST(Verdict, RecoveryNeedsASignAndAFaultThatWasReached) {
  EXPECT_EQ(judge({.evidence = {.reached = true}, .complained = true}).outcome, Outcome::recovered);
  EXPECT_EQ(judge({.evidence = {.reached = true, .twin_read = true}}).outcome, Outcome::recovered);
  EXPECT_EQ(judge({.evidence = {.reached = true, .repaired = true}}).outcome, Outcome::recovered);
  const TrialResult unread = judge({.complained = true, .checker = CheckerResult::repaired});
  EXPECT_EQ(unread.outcome, Outcome::not_reached);
  EXPECT_EQ(unread.detected, false);
}

TEST(Verdict, TheAuditCountsOnlyWhereTheHarmComesLater) {
  const std::vector steps{kFine, in_phase(Phase::audit, kWrong)};
  EXPECT_EQ(judged(steps, Harm::stored).outcome, Outcome::masked);
  EXPECT_EQ(judged(steps, Harm::later).outcome, Outcome::bad_data);
  EXPECT_EQ(judged(steps, Harm::stored).persisted, true);
  EXPECT_EQ(judged(steps, Harm::later).read_bad, false);
}

TEST(Verdict, WhatWasNotMeasuredHasNoValue) {
  EXPECT_FALSE(judge({}).persisted.has_value());
  EXPECT_FALSE(judge({}).mountable.has_value());
  EXPECT_FALSE(judge({.mountable = false}).persisted.has_value());
}

RC_GTEST_PROP(Verdict, NeitherOrderNorTheCheckerChangesTheOutcome, (bool later)) {
  const auto any_step = rc::gen::element(kFine, kFailed, kCrashed, kHung, kWrong, kLost);
  auto steps = *rc::gen::resize(4, rc::gen::container<std::vector<Action>>(any_step));
  const Harm harm = later ? Harm::later : Harm::stored;
  const Outcome outcome = judged(steps, harm).outcome;
  const bool all_fine =
      std::ranges::all_of(steps, [](const Action& step) { return action_result(step) == "ok"; });
  RC_ASSERT((outcome == Outcome::masked) == all_fine);
  std::ranges::reverse(steps);
  steps.push_back(in_phase(Phase::checker, *any_step));
  RC_ASSERT(judged(steps, harm).outcome == outcome);
}

}  // namespace rotlab
