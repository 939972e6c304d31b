// What becomes of trials whose control goes wrong, or whose harness fails, or whose checks could not fail.
#include "harness/trial/no_fault.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "scripted.hpp"

namespace rotlab {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const Deed kGivesTooFewBytes = deed::sees({{"read_bytes", 512}});
const Deed kWarns = deed::prints("WARNING: CPU: 0 PID: 7 at fs/inode.c:330 drop_nlink+0x29/0x40");

// The control has these cues, and the trial has none.
TrialResult after_control(const std::string& fault, const std::string& workload,
                          const std::vector<Cue>& cues) {
  ScriptedTestbed testbed(fault, workload);
  testbed.prepare(cues);
  testbed.guest().cues.clear();
  return run_trial(steps_for(testbed.spec), testbed, testbed.spec, testbed.control, {});
}

TrialResult verdict_of_control(const std::string& workload, const std::vector<Cue>& cues) {
  try {
    ScriptedTestbed("disk.flip", workload).prepare(cues);
  } catch (const VerdictWithNoFault& verdict) {
    return verdict.result;
  }
  ADD_FAILURE() << "the control has passed";
  return {};
}

ScriptedTestbed& with_application(ScriptedTestbed& testbed, const Application& application) {
  testbed.spec.make_workload = [=] { return application_workload(application).make({}, 0); };
  return testbed;
}

TEST(NoFault, AWrongResultIsAVerdict) {
  for (const char* fault : {"none", "disk.flip"}) {
    const TrialResult result = ScriptedTestbed(fault, "read").run({}, {{0, on::kLook, kGivesTooFewBytes}});
    EXPECT_EQ(result.outcome, Outcome::bad_data);
    EXPECT_THAT(result.reason, HasSubstr("the control, which had no fault, went wrong in the same way"));
  }
  EXPECT_EQ(ScriptedTestbed("none", "read").run({}, {{0, on::kLook, deed::fails(EIO)}}).rule, "calls");
  EXPECT_EQ(ScriptedTestbed("none", "read").run({}).outcome, Outcome::not_reached);
}

TEST(NoFault, NoTrialPassesAfterItsControlWentWrong) {
  const std::vector<std::pair<Cue, std::string>> cases{
      {{1, on::kLook, kGivesTooFewBytes}, "durable"},
      {{0, on::kLook, kWarns}, "no-warning"},
      {{1, on::kChecker, deed::replies({{"status", 1}})}, "checker"}};
  for (const auto& [cue, rule] : cases) {
    const TrialResult result = after_control("memory", "read", {cue});
    EXPECT_EQ(std::tuple(result.outcome, result.rule, result.warned),
              std::tuple(Outcome::violation, rule, rule == "no-warning"));
    EXPECT_THAT(result.reason, HasSubstr("the control, which had no fault, went wrong: "));
  }
  EXPECT_EQ(after_control("memory", "read", {}).outcome, Outcome::masked);
}

TEST(NoFault, AWarningInAnApplicationsFirstRunIsNotLost) {
  bool is_first = true;
  const Deed warns_once = [&](ScriptedGuest& guest, Json& reply) {
    if (std::exchange(is_first, false)) kWarns(guest, reply);
  };
  const TrialResult result = after_control("memory", "app", {{0, on::kRound, warns_once}});
  EXPECT_EQ(std::tuple(result.outcome, result.signature),
            std::tuple(Outcome::violation, "WARNING in drop_nlink"));
  EXPECT_THAT(result.console, HasSubstr("fs/inode.c:330"));
}

TEST(NoFault, AControlThatCannotGoOnGivesItsOwnVerdict) {
  const TrialResult crashed = verdict_of_control("read", {{0, on::kLook, deed::dies("PANIC at x")}});
  EXPECT_EQ(std::tuple(crashed.outcome, crashed.reached, crashed.crashed),
            std::tuple(Outcome::crash, false, true));
  const TrialResult failed = verdict_of_control(
      "read",
      {{0, on::kLook, deed::prints("FAKE-fs error: the cause")}, {1, on::kMount, deed::fails(EUCLEAN)}});
  EXPECT_EQ(std::tuple(failed.outcome, failed.rule), std::tuple(Outcome::error, "mounts"));
  EXPECT_THAT(failed.reason, HasSubstr("the file system said: FAKE-fs error: the cause"));
  EXPECT_EQ(
      verdict_of_control(
          "app", {{0, on::kRound, deed::replies({{"status", 1}, {"output", "cat: Input/output error"}})}})
          .outcome,
      Outcome::error);
}

TEST(NoFault, AMistakeInTheCampaignIsNoVerdict) {
  const std::vector<std::pair<Cue, std::string>> cases{
      {{1, on::kMount, deed::fails(ENOENT)}, "has never seen the disks"},
      {{0, on::kRound, deed::outputs("not found", 127)}, "round 1 failed"},
      {{0, on::kRound, deed::replies({{"status", 1}})}, "round 1 failed"},
      {{1, on::kChecker, deed::replies({{"status", 127}})}, "fsck"}};
  for (const char* fault : {"none", "disk.flip"}) {
    for (const auto& mistake : cases) {
      EXPECT_THAT([&] { ScriptedTestbed(fault, "app").prepare({mistake.first}); },
                  ThrowsMessage<HarnessError>(
                      testing::AllOf(HasSubstr("with no fault, failed"), HasSubstr(mistake.second))));
    }
  }
}

TEST(NoFault, TheControlDoesNotKillAService) {
  ScriptedTestbed testbed("none", "app");
  with_application(testbed,
                   {.name = "app", .run = "store", .check = "print", .start = "serve", .stop = "kill"});
  const Cue kills{0, R"("gently":false)", [](ScriptedGuest& guest, Json&) { guest.rounds = 0; }};
  const TrialResult result = testbed.run({}, {kills});
  EXPECT_FALSE(testbed.control.routine.harm);
  EXPECT_EQ(std::tuple(result.outcome, result.rule), std::tuple(Outcome::data_loss, "lost-commit"));
}

TEST(BlindCheck, IsFoundForEachRound) {
  const auto blind_round = [](const Application& application, const std::vector<Cue>& cues) {
    ScriptedTestbed testbed("none", "app");
    with_application(testbed, application).prepare(cues);
    return testbed.control.blind_round;
  };
  const Application checked{.name = "app", .run = "store", .check = "print", .rounds = 3};
  const Application judged{.name = "app", .run = "store", .rounds = 3, .judge = "print"};
  const Deed stops_at_two = [](ScriptedGuest& guest, Json& reply) {
    deed::outputs(std::to_string(std::min(guest.rounds, 2)))(guest, reply);
  };
  const auto wants = [](int rounds) {
    return Cue{0, fmt::format("ACKED={}", rounds), [=](ScriptedGuest& guest, Json& reply) {
                 if (guest.rounds < rounds) deed::outputs("", 10)(guest, reply);
               }};
  };
  EXPECT_EQ(blind_round(checked, {}), std::nullopt);
  EXPECT_EQ(blind_round({.name = "app", .run = "store"}, {}), 1);
  EXPECT_EQ(blind_round(checked, {{0, on::kCheck, stops_at_two}, {1, on::kCheck, stops_at_two}}), 3);
  EXPECT_EQ(blind_round(judged, {wants(1), wants(2), wants(3)}), std::nullopt);
  EXPECT_EQ(blind_round(judged, {wants(1), wants(3)}), 2);
}

TEST(BlindCheck, GivesNoPassOnceAWriteHasBeenLostButStillShowsHarm) {
  const Cue writes{0, on::kRound, deed::writes(kBlockOnDisk, 1)};
  ScriptedTestbed testbed("disk.lost-write", "app");
  with_application(testbed, {.name = "app", .run = "store"});
  EXPECT_THAT([&] { testbed.run({}, {writes}); },
              ThrowsMessage<HarnessError>(HasSubstr("round 1 of app was lost")));
  EXPECT_EQ(testbed.run({{1, on::kMount, deed::fails(EUCLEAN)}}, {writes}).outcome, Outcome::error);
}

TEST(BlindCheck, IsOneThatIsTooLongToBeComparedByLines) {
  ScriptedTestbed testbed("none", "app");
  with_application(testbed, {.name = "app", .run = "store", .check = "print", .atomic = false});
  EXPECT_NO_THROW(testbed.prepare({}));
  EXPECT_THROW(testbed.prepare({{0, on::kCheck, deed::outputs(std::string(40'000, 'x'))}}), InputError);
}

TEST(BrokenOff, HarmThatAnAttemptMetOutlivesTheFailureOfTheHarness) {
  const Deed qemu_dies = [](ScriptedGuest&, Json&) { throw HarnessError("QEMU ended"); };
  const Deed agent_dies =
      deed::dies("Kernel panic - not syncing: Attempted to kill init! exitcode=0x0000000b");
  for (const Deed& failure : {qemu_dies, agent_dies}) {
    for (const bool has_harm : {false, true}) {
      ScriptedTestbed testbed("disk.flip", "read");
      std::vector<Cue> cues{{1, on::kMount, failure}};
      if (has_harm) cues.push_back({0, on::kLook, kGivesTooFewBytes});
      testbed.prepare({});
      const auto attempt = [&] {
        return run_trial(steps_for(testbed.spec), testbed, testbed.spec, testbed.control, {});
      };

      std::optional<TrialResult> worst;
      testbed.guest().cues = cues;
      EXPECT_THROW(keeping_the_worst(worst, attempt), HarnessError);
      testbed.guest().cues.clear();
      EXPECT_EQ(keeping_the_worst(worst, attempt).outcome,
                has_harm ? Outcome::bad_data : Outcome::not_reached);
    }
  }
}

}  // namespace
}  // namespace rotlab
