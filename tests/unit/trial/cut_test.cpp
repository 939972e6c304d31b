// Power cuts on a scripted guest, whose application keeps its state in one block.
#include <gmock/gmock.h>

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

// The first trial has one round on its disk, as a cut at that moment that keeps every write has not.
TEST(Cut, AComplaintIsRoutineIfItAlsoFollowsACutThatKeepsEveryWrite) {
  const auto outcome = [](const std::vector<Cue>& cues) {
    return ScriptedTestbed("power.cut", "app").run(cues, application(true)).outcome;
  };
  EXPECT_EQ(outcome({mount_prints("FAKE-fs: recovering", 1)}), Outcome::recovered);
  EXPECT_EQ(outcome({mount_prints("FAKE-fs: recovering", 1), mount_prints("FAKE-fs: recovering", 2)}),
            Outcome::masked);
}

TEST(Cut, HarmAndWarningsCountEvenIfTheyFollowEveryCut) {
  const Cue warns{1, on::kMount,
                  deed::prints("FAKE-fs: recovering\r\nWARNING: CPU: 0 PID: 1 at f.c:1 replay+0x1/0x2")};
  const TrialResult warned = ScriptedTestbed("power.cut", "app").run({warns}, application(true));
  EXPECT_EQ(std::tuple(warned.outcome, warned.warned), std::tuple(Outcome::masked, true));
  EXPECT_EQ(ScriptedTestbed("power.cut", "app")
                .run({warns, {1, on::kMount, deed::fails(EUCLEAN)}}, application(true))
                .outcome,
            Outcome::error);
}

}  // namespace rotlab
