// Power cuts on a scripted guest, whose application keeps its state in one block.
#include <gmock/gmock.h>

#include "harness/trial/no_fault.hpp"
#include "scripted.hpp"

namespace rotlab {
namespace {

std::vector<Cue> application(bool flushes) {
  const Deed store = [=](ScriptedGuest& guest, Json& reply) {
    deed::writes(kBlockOnDisk, guest.rounds)(guest, reply);
    if (flushes) guest.shim().front(0).flush();
  };
  const Deed load = [](ScriptedGuest& guest, Json&) { guest.rounds = guest.shim().peek(kBlockOnDisk)[0]; };
  return {{0, on::kRound, store}, {1, on::kMount, load}};
}

// Prints its text at the mount, if the disk has that many rounds.
Cue mount_prints(const std::string& text, int rounds) {
  return {1, on::kMount, [=](ScriptedGuest& guest, Json& reply) {
            if (guest.rounds == rounds) deed::prints(text)(guest, reply);
          }};
}

}  // namespace

TEST(Cut, TheFirstTrialFindsAnAcknowledgementThatWasNotFlushed) {
  const TrialResult result = ScriptedTestbed("power.cut", "app").run({}, application(false));
  EXPECT_EQ(result.outcome, Outcome::data_loss);
  EXPECT_EQ(result.injection["acknowledgement"], 1);
}

TEST(Cut, EveryStateOfACarefulApplicationIsRightUnlessTheDiskLies) {
  for (int repeat = 0; repeat < 3; ++repeat) {
    const TrialResult result = ScriptedTestbed("power.cut", "app").run({}, application(true), repeat);
    EXPECT_EQ(result.outcome, Outcome::masked) << result.reason;
    EXPECT_EQ(result.injection["states"], 3);
  }
  EXPECT_THROW(ScriptedTestbed("power.cut", "app").run({}, application(true), 3), NoSuchTrial);
  EXPECT_EQ(ScriptedTestbed("power.cut", "app", {{"disk_cache", "ignores-flush"}})
                .run({}, application(true))
                .outcome,
            Outcome::data_loss);
}

// Each round also writes a second block, before the first. Only a cut that drops a write leaves that one
// behind.
TEST(Cut, AComplaintIsRoutineIfItAlsoFollowsACutThatKeepsEveryWrite) {
  constexpr Extent kSecond{0, 16384, 4096};
  const Cue writes_second{0, on::kRound, [&](ScriptedGuest& guest, Json& reply) {
                            deed::writes(kSecond, guest.rounds)(guest, reply);
                          }};
  const Cue finds_it_behind{1, on::kMount, [&](ScriptedGuest& guest, Json& reply) {
                              if (guest.shim().peek(kSecond)[0] < guest.rounds)
                                deed::prints("FAKE-fs: a block is behind")(guest, reply);
                            }};
  ScriptedTestbed testbed("power.cut", "app");
  testbed.prepare(std::vector{writes_second} + application(true));
  testbed.guest().cues =
      application(true) + std::vector{mount_prints("FAKE-fs: recovering", 1), finds_it_behind};
  std::size_t recovered = 0;
  for (int repeat = 0; repeat < 7; ++repeat) {
    const TrialResult result = run_trial(steps_for(*testbed.spec.fault, true), testbed, testbed.spec,
                                         testbed.control, {.repeat = repeat});
    const bool behind = result.console.find("behind") != std::string::npos;
    EXPECT_EQ(result.outcome, behind ? Outcome::recovered : Outcome::masked) << result.console;
    recovered += behind ? 1 : 0;
  }
  EXPECT_EQ(recovered, 2U);
}

TEST(Cut, HarmAndWarningsCountEvenIfTheyFollowEveryCut) {
  const Cue warns{1, on::kMount,
                  deed::prints("FAKE-fs: recovering\r\nWARNING: CPU: 0 PID: 1 at f.c:1 replay+0x1/0x2")};
  const TrialResult warned = ScriptedTestbed("power.cut", "app").run({warns}, application(true));
  EXPECT_EQ(std::tuple(warned.outcome, warned.warned), std::tuple(Outcome::violation, true));
  EXPECT_EQ(ScriptedTestbed("power.cut", "app")
                .run({warns, {1, on::kMount, deed::fails(EUCLEAN)}}, application(true))
                .outcome,
            Outcome::error);
}

Deed checker_says(const std::string& text) { return deed::replies({{"status", 1}, {"output", text}}); }

// Every workload here leaves a 1 or more in the block, so a checker can tell a cut before anything was done.
Deed once_written(const Deed& deed) {
  return [=](ScriptedGuest& guest, Json& reply) {
    if (guest.shim().peek(kBlockOnDisk)[0] > 0) deed(guest, reply);
  };
}

std::vector<Cue> writes_and_flushes() {
  const Deed writes = [](ScriptedGuest& guest, Json& reply) {
    deed::writes(kBlockOnDisk, 1)(guest, reply);
    guest.shim().front(0).flush();
  };
  return application(true) + std::vector<Cue>{{0, R"("op":"perform")", writes}};
}

// The checker passes the control, which ends with an unmount in the first guest.
TEST(Cut, EveryWorkloadHoldsTheWholeFileSystemToItsRules) {
  const Cue dirty_bit{1, on::kChecker, checker_says("the dirty bit is set\n12 files")};
  const Cue damage{1, on::kChecker,
                   once_written(checker_says("the dirty bit is set\ninode 7 is lost\n14 files"))};
  const Cue other_counts{1, on::kChecker, once_written(checker_says("the dirty bit is set\n14 files"))};
  const std::vector<std::tuple<std::vector<Cue>, std::string, Outcome>> cases{
      {{}, "", Outcome::masked},
      {{{1, on::kMount, deed::fails(EUCLEAN)}}, "mounts", Outcome::error},
      {{{1, "make-files", deed::fails(EEXIST)}}, "usable", Outcome::error},
      {{{1, "make-files", deed::fails(EROFS)}}, "usable", Outcome::error},
      {{{1, "delete-files", deed::fails(ENOTEMPTY)}}, "usable", Outcome::error},
      {{{1, on::kMount, deed::prints("WARNING: CPU: 0 PID: 1 at f.c:1 replay+0x1/0x2")}},
       "no-warning",
       Outcome::violation},
      {{damage}, "checker", Outcome::violation},
      {{dirty_bit, other_counts}, "", Outcome::masked},
      {{dirty_bit, damage}, "checker", Outcome::violation},
      {{{1, on::kUnmount, deed::fails(EIO)}}, "checker", Outcome::violation},
      {{{1, on::kLook, deed::sees({{"size_bytes", 0}})}}, "durable", Outcome::data_loss}};
  for (const char* workload : {"program", "app"}) {
    for (const auto& [cues, rule, outcome] : cases) {
      const TrialResult result = ScriptedTestbed("power.cut", workload).run(cues, writes_and_flushes());
      EXPECT_EQ(std::tuple(result.rule, result.outcome), std::tuple(rule, outcome))
          << workload << ": " << result.reason;
    }
  }
}

TEST(Cut, ADiskThatLiesOwesTheCheckerNothing) {
  const TrialResult result =
      ScriptedTestbed("power.cut", "program", {{"disk_cache", "ignores-flush"}})
          .run({{1, on::kChecker, checker_says("inode 7 is lost")}}, writes_and_flushes());
  EXPECT_EQ(std::tuple(result.outcome, result.rule, result.checker),
            std::tuple(Outcome::masked, "", CheckerResult::repaired));
}

TEST(Cut, AnApplicationMayProtectItsOwnFiles) {
  const std::vector<Cue> cues{
      {1, R"("ls","-A")", deed::replies({{"output", "dir\nother\nsnapshot\nlost+found\n"}})},
      {1, R"("names":["snapshot"])", deed::fails(EROFS)}};
  const TrialResult result = ScriptedTestbed("power.cut", "app").run(cues, application(true));
  EXPECT_EQ(result.outcome, Outcome::masked) << result.reason;
  EXPECT_EQ(std::ranges::count(result.steps, "EROFS", &Action::error), 2);
}

TEST(Cut, NothingOfOursSyncsInAProgramsRecording) {
  ScriptedTestbed testbed("power.cut", "program");
  testbed.prepare({});
  Strings names;
  for (const Event& event : record_run(testbed, testbed.spec, testbed.control).events)
    names.push_back(event.action.name);
  EXPECT_EQ(names, (Strings{"fsync other", "verify the tree"}));
}

TEST(Cut, AProgramThatTheFileSystemDoesNotSupportDoesNotApply) {
  EXPECT_THROW(ScriptedTestbed("power.cut", "program").prepare({{0, "perform", deed::fails(EOPNOTSUPP)}}),
               NotApplicable);
  EXPECT_THROW(ScriptedTestbed("power.cut", "program").prepare({{0, "perform", deed::fails(EIO)}}),
               VerdictWithNoFault);
}

}  // namespace rotlab
