// Whole trials on scripted guests, each with its verdict.
#include <gmock/gmock.h>

#include "scripted.hpp"

namespace rotlab {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const Cue kReadsBlock{0, on::kLook, deed::reads(kBlockOnDisk)};
const Cue kReadsTwin{0, on::kLook, deed::reads(kTwinOnDisk)};
const Cue kRoundWrites{0, on::kRound, deed::writes(kBlockOnDisk, 1)};
const Deed kWrongSize = deed::sees({{"read_bytes", 512}});
const Deed kMissing = deed::sees({{"error", ENOENT}, {"has_attributes", false}, {"has_content", false}});
const std::string kWarning = "WARNING: CPU: 0 PID: 7 at fs/inode.c:330 drop_nlink+0x29/0x40";

struct Story {
  const char* name;
  std::string fault;
  std::string workload;
  std::vector<Cue> always;  // In the control too.
  std::vector<Cue> cues;
  Outcome outcome;
  bool detected;
  const char* reason = "";
};

const std::vector<Story> kStories{
    {"unread damage", "disk.flip", "read", {}, {}, Outcome::not_reached, false},
    {"the other copy is read",
     "disk.flip",
     "read",
     {},
     {kReadsTwin},
     Outcome::not_reached,
     false,
     "read another copy"},
    {"a complaint about something else",
     "disk.flip",
     "read",
     {},
     {{0, on::kLook, deed::prints("FAKE-fs error")}},
     Outcome::not_reached,
     false},
    {"damage that does no harm", "disk.flip", "read", {kReadsBlock}, {}, Outcome::masked, false},
    {"a complaint",
     "disk.flip",
     "read",
     {kReadsBlock},
     {{0, on::kLook, deed::prints("FAKE-fs error")}},
     Outcome::recovered,
     true,
     "reported"},
    {"an event",
     "disk.flip",
     "read",
     {kReadsBlock},
     {{0, on::kQuery, deed::replies({{"output", "ereport"}})}},
     Outcome::recovered,
     true},
    {"a routine message with other numbers",
     "disk.flip",
     "read",
     {kReadsBlock, {0, on::kLook, deed::prints("FAKE-fs version 12")}},
     {{0, on::kLook, deed::prints("FAKE-fs version 0x3f")}},
     Outcome::masked,
     false},
    {"a read of the twin",
     "disk.flip",
     "read",
     {kReadsBlock},
     {kReadsTwin},
     Outcome::recovered,
     true,
     "read another copy"},
    {"a routine read of the twin",
     "disk.flip",
     "read",
     {kReadsBlock, kReadsTwin},
     {},
     Outcome::masked,
     false},
    {"a read of the twin before the damage",
     "disk.flip",
     "read",
     {},
     {kReadsTwin, kReadsBlock},
     Outcome::masked,
     false},
    {"a repair",
     "disk.flip",
     "read",
     {kReadsBlock},
     {{0, on::kLook, deed::writes(kBlockOnDisk, 0)}},
     Outcome::recovered,
     true,
     "repaired"},
    {"a routine rewrite",
     "disk.flip",
     "read",
     {kReadsBlock, {0, on::kLook, deed::writes(kBlockOnDisk, 0)}},
     {},
     Outcome::masked,
     false},
    {"a failed read",
     "disk.flip",
     "read",
     {kReadsBlock},
     {{0, on::kLook, deed::fails(EIO)}},
     Outcome::error,
     true,
     "failed: EIO"},
    {"an error that names no damage",
     "memory",
     "read",
     {},
     {{0, on::kLook, deed::fails(EACCES)}},
     Outcome::error,
     false},
    {"a wrong length",
     "disk.flip",
     "read",
     {kReadsBlock},
     {{0, on::kLook, kWrongSize}},
     Outcome::bad_data,
     false},
    {"a missing file",
     "disk.flip",
     "remount",
     {kReadsBlock},
     {{0, on::kLook, kMissing}},
     Outcome::data_loss,
     false},
    {"stored damage that only the audit meets",
     "disk.flip",
     "read",
     {},
     {{1, on::kLook, kWrongSize}},
     Outcome::not_reached,
     false},
    {"harm that only the audit meets",
     "memory",
     "read",
     {},
     {{1, on::kLook, kWrongSize}},
     Outcome::bad_data,
     false,
     "in the audit"},
    {"a mount that fails in the audit",
     "memory",
     "read",
     {},
     {{1, on::kMount, deed::fails(EINVAL)}},
     Outcome::error,
     false},
    {"a read that fails in the audit",
     "memory",
     "read",
     {},
     {{1, on::kLook, deed::fails(EIO)}},
     Outcome::error,
     true},
    {"a complaint at the unmount",
     "memory",
     "read",
     {},
     {{0, on::kUnmount, deed::prints("FAKE-fs error")}},
     Outcome::recovered,
     true},
    {"a complaint under the checker",
     "memory",
     "read",
     {},
     {{1, on::kChecker, deed::prints("FAKE-fs error")}},
     Outcome::masked,
     false},
    {"a query that fails",
     "memory",
     "read",
     {kReadsBlock},
     {{0, on::kQuery, deed::fails(EIO)}},
     Outcome::masked,
     false},
    {"a warning",
     "memory",
     "read",
     {},
     {{0, on::kLook, deed::prints(kWarning)}},
     Outcome::violation,
     false,
     "warned in the workload: WARNING in drop_nlink"},
    {"the audit's read of a disk that works again",
     "disk.fail",
     "read",
     {kReadsBlock},
     {{1, on::kLook, deed::reads({0, 0, 512})}},
     Outcome::masked,
     false},
    {"a loss behind rotlab's failed commit",
     "disk.write-error",
     "app",
     {kRoundWrites},
     {{0, on::kSync, deed::fails(EIO)}, {1, on::kCheck, deed::outputs("state 1")}},
     Outcome::data_loss,
     true,
     "rounds are missing"},
    {"rotlab's failed commit and no loss",
     "disk.write-error",
     "app",
     {kRoundWrites},
     {{0, on::kSync, deed::fails(EIO)}},
     Outcome::recovered,
     true},
    {"a round that fails and is not there",
     "disk.write-error",
     "app",
     {kRoundWrites},
     {{0, on::kLastRound, deed::outputs("", 1)}, {1, on::kCheck, deed::outputs("state 1")}},
     Outcome::error,
     false,
     "round 2 failed"},
    {"a round that fails and takes an earlier one along",
     "disk.write-error",
     "app",
     {kRoundWrites},
     {{0, on::kLastRound, deed::outputs("", 1)}, {1, on::kCheck, deed::outputs("state 0")}},
     Outcome::data_loss,
     false},
    {"a check that fails in the audit",
     "disk.lost-write",
     "app",
     {kRoundWrites},
     {{1, on::kCheck,
       deed::outputs("Traceback (most recent call last):\n  File \"error.py\"\nKeyError: 1\n", 1)}},
     Outcome::error,
     false,
     "failed: KeyError: 1"},
    {"a program that runs out of memory",
     "memory",
     "app",
     {},
     {{0, on::kRound, deed::prints("Out of memory: Killed process 80 (sh)")},
      {0, on::kRound, deed::outputs("", 137)}},
     Outcome::error,
     false,
     "lack of memory"},
    {"bytes that are no text",
     "memory",
     "app",
     {{0, on::kRound, deed::outputs("\xfe")}},
     {{0, on::kRound, deed::outputs("\xff")}},
     Outcome::bad_data,
     false},
};

}  // namespace

TEST(Trial, EachStoryGetsItsVerdict) {
  for (const Story& story : kStories) {
    SCOPED_TRACE(story.name);
    const TrialResult result = ScriptedTestbed(story.fault, story.workload).run(story.cues, story.always);
    EXPECT_EQ(info(result.outcome).name, info(story.outcome).name) << result.reason;
    EXPECT_EQ(result.detected, story.detected);
    EXPECT_THAT(result.reason, HasSubstr(story.reason));
  }
}

TEST(Trial, SaysWhenTheMountHadReadTheBlock) {
  ScriptedTestbed testbed("disk.junk", "read");
  testbed.site.read_by_mount = {kBlockOnDisk};
  EXPECT_THAT(testbed.run({}).reason, HasSubstr("the workload mount reaches it"));
}

TEST(Trial, AWarningInAnyPhaseIsAViolationThoughTheControlHadItToo) {
  for (const Cue& cue :
       std::vector<Cue>{{0, on::kLook}, {0, on::kUnmount}, {1, on::kMount}, {1, on::kChecker}}) {
    const Cue warns{cue.guest, cue.request, deed::prints(kWarning)};
    for (const TrialResult& result : {ScriptedTestbed("disk.flip", "read").run({warns}),
                                      ScriptedTestbed("none", "read").run({}, {warns})}) {
      EXPECT_EQ(std::tuple(result.outcome, result.rule, result.warned, result.crashed, result.signature),
                std::tuple(Outcome::violation, "no-warning", true, false, "WARNING in drop_nlink"))
          << cue.request;
    }
  }
}

TEST(Trial, AWarningCountsThoughItsPartOfTheConsoleWasDropped) {
  for (const char* taint : {"4096\n", "4608\n"}) {
    const TrialResult result = ScriptedTestbed("memory", "read")
                                   .run({{0, on::kLook, deed::prints("start\n[...]\nend")},
                                         {0, "tainted", deed::replies({{"output", taint}})}});
    EXPECT_EQ(result.warned, std::string(taint) == "4608\n");
  }
}

TEST(Trial, WhatWasNotMeasuredHasNoValue) {
  const auto measured = [](const TrialResult& result) {
    return std::array{result.mountable.has_value(), result.persisted.has_value(),
                      result.check_failed.has_value(), result.checker.has_value(),
                      result.files_lost.has_value()};
  };
  using Flags = std::array<bool, 5>;
  EXPECT_EQ(measured(ScriptedTestbed("memory", "app").run({})), (Flags{true, true, true, true, true}));
  EXPECT_EQ(measured(ScriptedTestbed("memory", "read").run({})), (Flags{true, true, false, true, true}));
  EXPECT_EQ(measured(ScriptedTestbed("disk.lost-write", "app").run({})), Flags{}) << "no write was caught";
  ScriptedTestbed unaudited("memory", "app");
  unaudited.spec.cell.audit = false;
  EXPECT_EQ(measured(unaudited.run({})), Flags{});

  const TrialResult unmountable =
      ScriptedTestbed("memory", "app").run({{1, on::kMount, deed::fails(EINVAL)}});
  EXPECT_EQ(measured(unmountable), (Flags{true, false, false, true, true}));
  EXPECT_EQ(unmountable.files_lost, 14U);
}

TEST(Trial, ACheckerThatDidNotRunGaveNoResult) {
  for (const Cue& cue : std::vector<Cue>{{1, on::kUnmount, deed::fails(EBUSY)},
                                         {1, on::kChecker, deed::fails(ENOENT)},
                                         {1, on::kChecker, deed::replies({{"status", 127}})}}) {
    const TrialResult result = ScriptedTestbed("disk.flip", "read").run({cue, {1, on::kLook, kMissing}});
    EXPECT_EQ(result.checker, std::nullopt);
    EXPECT_EQ(result.files_lost, std::nullopt);
  }
  EXPECT_EQ(
      ScriptedTestbed("disk.flip", "read").run({{1, on::kChecker, deed::replies({{"status", 139}})}}).checker,
      CheckerResult::crashed);
}

TEST(Trial, TheApplicationsCheckHasAFlagOfItsOwn) {
  const auto flag = [](const std::vector<Cue>& cues) {
    return ScriptedTestbed("memory", "app").run(cues).check_failed;
  };
  EXPECT_EQ(flag({{0, on::kLastRound, deed::outputs("refused", 1)}}), false);
  EXPECT_EQ(flag({{1, on::kCheck, deed::outputs("", 1)}}), true);
  EXPECT_EQ(flag({{1, on::kCheck, deed::outputs("state 0")}}), true);
}

TEST(Trial, AFileThatACrashLeftShortIsNoWrongData) {
  ScriptedTestbed testbed("memory", "read");
  testbed.prepare({});
  testbed.spec.dirty = parse_operations("write dir/file 512K 4K");
  const auto outcome = [&](const std::vector<Cue>& cues) {
    testbed.guest().cues = cues;
    const Steps steps{step::Start{}, step::Inject{testbed.spec.fault},
                      step::Flush{}, step::Reopen{},
                      step::Mount{}, step::Verify{}};
    return run_trial(steps, testbed, testbed.spec, testbed.control, {}).outcome;
  };
  EXPECT_EQ(outcome({{0, on::kUnmount, deed::dies("PANIC at x")}}), Outcome::crash);
  EXPECT_EQ(outcome({}), Outcome::data_loss) << "after a flush it must be whole";
}

TEST(Trial, EachOfSeveralFaultsHasItsOwnEvidence) {
  ScriptedTestbed testbed("disk.flip", "read");
  testbed.prepare({kReadsBlock});
  const Fault* flip = testbed.spec.fault;
  const Record record = run_steps(
      {step::Start{}, step::Inject{flip}, step::Run{}, step::Lift{}, step::Inject{flip}, step::Observe{}},
      testbed, testbed.spec, testbed.control, {});
  EXPECT_TRUE(record.injections.at(0).evidence.at(Phase::workload).reached);
  EXPECT_FALSE(record.injections.at(1).evidence.at(Phase::workload).reached) << "the read came before it";
}

TEST(Control, RefusesAnOutputThatDependsOnTheClock) {
  bool varied = false;
  const std::vector<Cue> cues{{0, "vary", [&](ScriptedGuest&, Json&) { varied = true; }},
                              {0, on::kLastRound, [&](ScriptedGuest& guest, Json& reply) {
                                 deed::outputs(std::exchange(varied, false) ? "00:01" : "00:00")(guest,
                                                                                                 reply);
                               }}};
  EXPECT_THAT([&] { ScriptedTestbed("none", "app").prepare(cues); },
              ThrowsMessage<HarnessError>(HasSubstr("does not repeat")));
}

TEST(Control, LeavesToAnApplicationThePathsThatItChanges) {
  const std::vector<Cue> always{{0, on::kLook, kWrongSize}, {1, on::kLook, kWrongSize}};
  const TrialResult result = ScriptedTestbed("none", "app").run({}, always);
  EXPECT_EQ(result.outcome, Outcome::not_reached);
  EXPECT_EQ(result.files_lost, 0U);
}

TEST(Control, ItsDigestFollowsTheRequestsThatWereMade) {
  const auto digest = [](const std::string& run, int rounds) {
    ScriptedTestbed testbed("none", "app");
    testbed.spec.make_workload = [=] {
      return application_workload({.name = "app", .run = run, .rounds = rounds}).make({}, 0);
    };
    testbed.prepare({});
    return testbed.control.workload_digest;
  };
  EXPECT_EQ(digest("store", 2), digest("store", 2));
  EXPECT_NE(digest("store", 2), digest("sync; store", 2));
  EXPECT_NE(digest("store", 2), digest("store", 1));
}

}  // namespace rotlab
