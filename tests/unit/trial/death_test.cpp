// Every way for a guest to crash or hang, in every phase, under both ways of judging.
#include <gmock/gmock.h>

#include "scripted.hpp"

namespace rotlab {
namespace {

const std::string kTrace =
    "\r\nCall Trace:\r\n <TASK>\r\n dump_stack+0x1/0x2\r\n victim+0x10/0x80 [fake]\r\n </TASK>";

struct Death {
  const char* name;
  Deed deed;
  Outcome outcome;
  std::string signature;
};

std::vector<Death> deaths() {
  const Deed resets = [](ScriptedGuest& guest, Json& reply) {
    guest.reset = true;
    reply = nullptr;
  };
  const Deed spins = [](ScriptedGuest& guest, Json& reply) {
    guest.busy = true;
    reply = nullptr;
  };
  return {{"panic", deed::dies("Kernel panic - not syncing: error 5" + kTrace), Outcome::crash,
           "Kernel panic - not syncing: error N in victim"},
          {"oops", deed::dies("BUG: kernel NULL pointer dereference, address: 0000000000000008" + kTrace),
           Outcome::crash, "NULL pointer dereference in victim"},
          {"a report that is cut short", deed::dies("general protection fault, probably"), Outcome::crash,
           "general protection fault"},
          {"an assertion in another thread", deed::prints("VERIFY3(a == b) failed (1 == 2)" + kTrace),
           Outcome::crash, "VERIFY3(a == b) failed in victim"},
          {"KASAN", deed::prints("BUG: KASAN: use-after-free in reader+0x1f/0x80 [fake]" + kTrace),
           Outcome::crash, "KASAN: use-after-free in reader"},
          {"reset", resets, Outcome::crash, "reset without a message"},
          {"idle hang", deed::dies(""), Outcome::hang, ""},
          {"busy hang", spins, Outcome::hang, ""}};
}

enum class Counts { always, if_judged_by_audit, as_a_crash_if_judged_by_audit, never };

struct Moment {
  const char* name;
  int guest;
  std::string request;
  Counts counts;
};

const std::vector<Moment> kMoments{
    {"a round", 0, on::kLastRound, Counts::always},
    {"the workload's check", 0, on::kCheck, Counts::always},
    {"rotlab's query", 0, on::kQuery, Counts::never},
    {"rotlab's commit", 0, on::kSync, Counts::as_a_crash_if_judged_by_audit},
    {"rotlab's unmount", 0, on::kUnmount, Counts::as_a_crash_if_judged_by_audit},
    {"the audit's mount", 1, on::kMount, Counts::if_judged_by_audit},
    {"the audit's look", 1, on::kLook, Counts::if_judged_by_audit},
    {"the audit's check", 1, on::kCheck, Counts::if_judged_by_audit},
    {"the checker's unmount", 1, on::kUnmount, Counts::never},
    {"the checker", 1, on::kChecker, Counts::never}};

const Cue kMeetsTheBlock{0, on::kRound, deed::reads(kBlockOnDisk)};

}  // namespace

TEST(Death, IsFlaggedInEveryPhaseAndIsTheOutcomeWhereThatPhaseCounts) {
  for (const bool by_audit : {false, true}) {
    ScriptedTestbed testbed(by_audit ? "memory" : "disk.flip", "app");
    testbed.prepare({kMeetsTheBlock});
    for (const Moment& moment : kMoments) {
      for (const Death& death : deaths()) {
        SCOPED_TRACE(std::string(death.name) + " in " + moment.name +
                     (by_audit ? ", judged by the audit" : ""));
        testbed.guest().cues = {kMeetsTheBlock, {moment.guest, moment.request, death.deed}};
        const TrialResult result =
            run_trial(steps_for(*testbed.spec.fault, true), testbed, testbed.spec, testbed.control, {});

        const bool counts = moment.counts == Counts::always ||
                            (by_audit && moment.counts == Counts::if_judged_by_audit) ||
                            (by_audit && moment.counts == Counts::as_a_crash_if_judged_by_audit &&
                             death.outcome == Outcome::crash);
        EXPECT_EQ(result.outcome, counts ? death.outcome : Outcome::violation) << result.reason;
        EXPECT_EQ(result.crashed, true);
        EXPECT_EQ(result.warned, false);
        EXPECT_EQ(result.signature, death.signature);
        EXPECT_THAT(result.reason, testing::HasSubstr(death.outcome == Outcome::hang ? "made no progress"
                                                                                     : death.signature));
      }
    }
  }
}

TEST(Death, InTheAuditLeavesTheCheckerAFreshGuestAndItsOwnFlagsUnmeasured) {
  const TrialResult result =
      ScriptedTestbed("disk.flip", "read")
          .run({{1, on::kLook, deaths()[0].deed}, {2, on::kChecker, deed::replies({{"status", 1}})}});
  EXPECT_EQ(result.mountable, true);
  EXPECT_EQ(result.persisted, std::nullopt);
  EXPECT_EQ(result.checker, CheckerResult::repaired);
  EXPECT_EQ(result.files_lost, 0U);
}

TEST(Death, InEveryLookLeavesTheLostFilesUncounted) {
  const TrialResult result = ScriptedTestbed("disk.flip", "read")
                                 .run({{1, on::kLook, deaths()[0].deed}, {2, on::kLook, deaths()[0].deed}});
  EXPECT_EQ(result.files_lost, std::nullopt);
}

TEST(Death, OfTheAgentOrOfItsRepliesIsACrashOnlyWhereMemoryWasDamaged) {
  const std::vector<Deed> deeds{
      deed::dies("Kernel panic - not syncing: Attempted to kill init! exitcode=0x0000000b" + kTrace),
      [](ScriptedGuest&, Json& reply) { reply = "{\"id\": 1, \"sight"; }, deed::replies({{"sightings", 5}}),
      deed::replies({{"id", 0}}), deed::replies({{"broken", "no such operation"}})};
  for (const Deed& deed : deeds) {
    EXPECT_EQ(ScriptedTestbed("memory", "read").run({{0, on::kLook, deed}}).outcome, Outcome::crash);
    EXPECT_THROW(ScriptedTestbed("disk.flip", "read").run({{0, on::kLook, deed}}), HarnessError);
  }
}

TEST(Death, LeavesWhatTheAgentHadReportedAsSyncedAndEachReportGetsAReceipt) {
  ScriptedGuest guest;
  guest.cues = {{0, "watch", [](ScriptedGuest& self, Json& reply) {
                   for (const SyncedParts& parts :
                        {SyncedParts{{1, {1, 512}}, {2, {1, 512}}}, SyncedParts{{1, {1, 0}}}})
                     self.messages.emplace_back(
                         Seconds(0), Json{{"id", reply["id"]}, {"interim", true}, {"synced", parts}});
                   deed::dies("Kernel panic - not syncing: error 5" + kTrace)(self, reply);
                 }}};
  const Answer answer = ask(guest, {"watch", {{"op", "watch"}}}, Seconds(1));
  EXPECT_EQ(answer.kind, Answer::Kind::crash);
  EXPECT_EQ(answer.reply.synced, (SyncedParts{{1, {1, 0}}, {2, {1, 512}}}));
  EXPECT_EQ(guest.receipts, 2);
}

TEST(Death, IsNotWhatASlowGuestThatShowsProgressSuffers) {
  const auto after = [](int signs_of_life, Seconds gap) -> Deed {
    return [=](ScriptedGuest& guest, Json& reply) {
      const Json interim{{"id", reply["id"]}, {"interim", true}};
      for (int sign = 0; sign < signs_of_life; ++sign) guest.messages.emplace_back(sign * gap, interim);
      guest.messages.emplace_back(signs_of_life * gap, reply);
      reply = nullptr;
    };
  };
  const auto outcome = [](const Deed& deed) {
    return ScriptedTestbed("memory", "read").run({{0, on::kLook, deed}}).outcome;
  };
  EXPECT_EQ(outcome(after(20, Seconds(5))), Outcome::masked);
  EXPECT_EQ(outcome(after(2, Seconds(10))), Outcome::hang);
}

}  // namespace rotlab
