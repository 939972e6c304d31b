#include "harness/verdict/verdict.hpp"

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <algorithm>

#include "common/cause.hpp"
#include "harness/verdict/harm.hpp"

namespace rotlab {
namespace {

const Action kFine{.name = "read"};
const Action kFailed{.name = "read", .status = Status::failed, .error = "EIO"};
const Action kCrashed{.name = "read", .status = Status::crash, .output = "page fault in f"};
const Action kHung{.name = "read", .status = Status::hang};
const Action kWrong{.name = "read", .mismatches = {{.path = "file", .what = "1 wrong byte"}}};
const Action kLost{.name = "read", .mismatches = {{.path = "file", .what = "it is missing", .loss = true}}};

Action made_by(Actor actor, Phase phase, Action action) {
  action.actor = actor;
  action.phase = phase;
  return action;
}

TrialResult judged(const std::vector<Action>& actions, JudgedBy judged_by = JudgedBy::workload) {
  Record record{.injections = {{.judged_by = judged_by, .evidence = {{Phase::workload, {.reached = true}}}}}};
  for (const Action& action : actions) record.events.push_back({.action = action});
  return judge(record, {});
}

}  // namespace

TEST(Verdict, TheFirstRowThatAppliesWins) {
  EXPECT_EQ(judged({kFailed, kLost, kWrong, kCrashed}).outcome, Outcome::bad_data);
  EXPECT_EQ(judged({kLost, kCrashed}).outcome, Outcome::data_loss);
  EXPECT_EQ(judged({kFailed, kCrashed}).outcome, Outcome::crash);
  EXPECT_EQ(judged({kFailed, kHung}).outcome, Outcome::hang);
  EXPECT_EQ(judged({kFine}).outcome, Outcome::masked);
}

TEST(Verdict, DamageIsNotSaidToBeUnreadWhereTheWorkloadGotWrongData) {
  Record record{.events = {{.action = kFine}},
                .injections = {{.description = {{"fate", "never read"}},
                                .evidence = {{Phase::workload, {.reached = true, .consumed = false}}}}}};
  EXPECT_EQ(judge(record, {}).consumed, false);
  record.events[0].action = kWrong;
  EXPECT_EQ(judge(record, {}).consumed, std::nullopt);
  EXPECT_EQ(judge(record, {}).injection.at("fate"), "unknown");
}

TEST(Verdict, ALossIsSilentUnlessTheLookAtItsOwnPathFailed) {
  Action both = kFailed;
  both.mismatches = kLost.mismatches;
  EXPECT_EQ(judge({.events = {{.action = both, .failed_paths = {"file"}}}}, {}).outcome, Outcome::error);
  EXPECT_EQ(judge({.events = {{.action = both, .failed_paths = {"other"}}}}, {}).outcome, Outcome::data_loss);
  EXPECT_EQ(judged({kFailed, kLost}).outcome, Outcome::data_loss);
}

TEST(Verdict, FlagsKeepWhatTheOutcomeHides) {
  const TrialResult result = judged({kWrong, kFailed, kHung});
  EXPECT_EQ(result.read_bad, true);
  EXPECT_EQ(result.crashed, true);
  EXPECT_EQ(result.error, "EIO");
}

TEST(Verdict, AFailedCommandIsExplainedByTheLineThatNamesTheCause) {
  EXPECT_EQ(cause_in("cannot import\n\tSome advice.\n"), "cannot import");
  EXPECT_EQ(cause_in("opening\nfatal: index file corrupt\nhint: remove it\n"), "fatal: index file corrupt");
  EXPECT_EQ(cause_in("Traceback (most recent call last):\n  File \"error.py\"\nEOFError\n"), "EOFError");
  EXPECT_EQ(
      cause_in("Local Exception\nTraceback (most recent call last):\n  File\nKeyError: uid\n\nPlatform: x\n"),
      "KeyError: uid");
  EXPECT_EQ(cause_in("WARNING: it may fail\nERROR: no such row\nPANIC: could not sync\nbye\n"),
            "PANIC: could not sync");
  EXPECT_EQ(cause_in("1.5 N | failed to detect a host\n1.6 C | crc mismatch\nended\n"),
            "1.6 C | crc mismatch");
  EXPECT_EQ(cause_in("one\ntwo\n"), "two");
  EXPECT_EQ(cause_in(""), "");
}

RC_GTEST_PROP(Verdict, RotlabsOwnActionsAndTheCheckerCanOnlyTurnAPassIntoAViolation, (bool by_audit)) {
  const auto any_action = rc::gen::element(kFine, kFailed, kCrashed, kHung, kWrong, kLost);
  auto actions = *rc::gen::resize(4, rc::gen::container<std::vector<Action>>(any_action));
  const JudgedBy judged_by = by_audit ? JudgedBy::workload_and_audit : JudgedBy::workload;
  const Outcome outcome = judged(actions, judged_by).outcome;
  const bool all_fine =
      std::ranges::all_of(actions, [](const Action& action) { return action_result(action) == "ok"; });
  RC_ASSERT((outcome == Outcome::masked) == all_fine);

  std::ranges::reverse(actions);
  actions.push_back(made_by(Actor::audit, Phase::checker, *any_action));
  actions.push_back(made_by(Actor::query, Phase::flush, *rc::gen::element(kFailed, kCrashed, kHung)));
  actions.push_back(made_by(Actor::flush, Phase::flush,
                            *rc::gen::element(kHung, Action{.status = Status::failed, .error = "EBUSY"})));
  const bool has_hung = std::ranges::count(actions, Status::hang, &Action::status) > 0;
  RC_ASSERT(judged(actions, judged_by).outcome == (all_fine && has_hung ? Outcome::violation : outcome));
}

}  // namespace rotlab
