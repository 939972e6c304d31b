// Scenarios on a scripted mirror.
#include <gmock/gmock.h>

#include "harness/guest/disk_progress.hpp"
#include "scripted.hpp"

namespace rotlab {
namespace {

class ScriptedMirror : public ScriptedTarget {
 public:
  Upkeep upkeep(const DiskSet& failed) const override {
    const auto rung = [](RungKind kind, const std::string& command) {
      return Rung{.kind = kind, .command = command, .script = {request::run({command})}};
    };
    Upkeep upkeep{.rebuild = {request::run({"resilver"})},
                  .take_back = {request::run({"catch-up"})},
                  .ladder = {rung(RungKind::read_only, "mildly"), rung(RungKind::forced, "by-force")},
                  .account = {request::run({"health"})}};
    if (failed.size() < 2) upkeep.take_out = Script{request::run({"take-out"})};
    return upkeep;
  }
};

ScenarioStep fault_step(const std::string& fault, const Json& axes = Json::object()) {
  return {
      .cell = {.fault = fault, .site = fault == "disk.flip" ? "inode" : "", .copies = "first", .axes = axes}};
}
ScenarioStep workload_step(const std::string& workload) { return {.cell = {.workload = workload}}; }
ScenarioStep chore_step(Chore chore) { return {.chore = chore}; }

class ScriptedScenario : public ScriptedTestbed {
 public:
  explicit ScriptedScenario(Scenario steps) : ScriptedTestbed("none", "read") {
    spec.target = std::make_shared<ScriptedMirror>();
    spec.cell.audit = false;
    for (ScenarioStep& step : steps) {
      step.number = static_cast<int>(spec.scenario.size()) + 1;
      spec.scenario.push_back({step, find_named(faults(), step.cell.fault)});
    }
    spec.make_workload = [steps, kinds = workloads_on(*spec.target, {})] {
      return scenario_workload(steps, kinds, {}, 0);
    };
  }

  TrialResult play(const std::vector<Cue>& cues) {
    result_ = run(cues);
    return result_;
  }
  Aftermath aftermath() const { return result_.aftermath.value_or(Json::object()); }
  Strings actions_of(int step) const {
    Strings names;
    for (const Action& action : result_.steps) {
      if (action.step == step && action.actor == Actor::workload) names.push_back(action.name);
    }
    return names;
  }

 private:
  TrialResult result_;
};

// In each guest from the `first` on.
std::vector<Cue> from_guest(int first, const std::string& request, const Deed& deed) {
  std::vector<Cue> cues;
  for (int guest = first; guest < 12; ++guest) cues.push_back({guest, request, deed});
  return cues;
}

const Deed kRefuses = deed::replies({{"status", 1}});

}  // namespace

TEST(Scenario, AReplacedDiskIsBlankAndWorks) {
  ScriptedScenario bed({fault_step("disk.fail"), chore_step(Chore::replace), workload_step("read")});
  const TrialResult result = bed.play({{0, "take-out", deed::reads(kBlockOnDisk)},
                                       {0, "resilver", deed::writes(kBlockOnDisk, 7, false)},
                                       {1, "health", deed::replies({{"output", "all is well"}})}});
  EXPECT_EQ(bed.actions_of(2), (Strings{"take-out", "resilver"}));
  EXPECT_EQ(result.left_with, LeftWith::nothing_lost);
  EXPECT_EQ(result.reached, true);
  EXPECT_EQ(bed.aftermath().account, "all is well");
  EXPECT_EQ(bed.guest().shim().peek(kBlockOnDisk), Bytes(kBlockOnDisk.length_bytes, 7));
}

TEST(Scenario, ADiskReturnsWithWhatItHeld) {
  for (const Chore chore : {Chore::take_back, Chore::replace}) {
    ScriptedScenario bed({chore_step(Chore::sync), fault_step("disk.fail"), chore_step(chore)});
    bed.play({{0, on::kSync, deed::writes(kBlockOnDisk, 7)}});
    EXPECT_EQ(bed.guest().shim().peek(kBlockOnDisk)[0], chore == Chore::take_back ? 7 : 0);
  }
}

TEST(Scenario, ADiskThatNoRequestHasMetIsMissedOnlyIfItIsReplaced) {
  for (const Chore chore : {Chore::take_back, Chore::replace}) {
    ScriptedScenario bed({fault_step("disk.fail"), chore_step(chore)});
    EXPECT_EQ(bed.play({}).reached, chore == Chore::replace);
  }
}

TEST(Scenario, ASiteIsAmongTheDisksThatWorkAndEachFaultHasItsOwnEvidence) {
  ScriptedScenario bed({fault_step("disk.fail"), fault_step("disk.flip"), workload_step("read")});
  const Json faults = bed.play({{0, on::kLook, deed::reads(kTwinOnDisk)}}).injection.at("faults");
  EXPECT_EQ(faults[1]["flips"][0]["disk"], 1);
  EXPECT_EQ(faults[0]["reached"], false);
  EXPECT_EQ(faults[1]["reached"], true);
  EXPECT_EQ(bed.aftermath().not_met, std::vector{1});
}

TEST(Scenario, AGuestIsAskedForItsComplaintsBeforeItIsLost) {
  for (const ScenarioStep& last : {chore_step(Chore::recover), fault_step("power.cut")}) {
    for (const bool complains : {false, true}) {
      ScriptedScenario bed({fault_step("disk.flip"), workload_step("read"), last});
      const TrialResult result =
          bed.play({{0, on::kLook, deed::reads(kBlockOnDisk)},
                    {0, on::kQuery, deed::replies({{"output", complains ? "ereport.checksum" : ""}})}});
      EXPECT_EQ(result.outcome, complains ? Outcome::recovered : Outcome::masked) << result.reason;
    }
  }
}

TEST(Scenario, AFaultLastsThroughTheAuditUnlessItIsLifted) {
  ScriptedScenario lasting({fault_step("disk.fail")});
  lasting.play({});
  EXPECT_FALSE(lasting.guest().shim().front(0).works());
  ScriptedScenario lifted({fault_step("disk.fail"), chore_step(Chore::lift)});
  lifted.play({});
  EXPECT_TRUE(lifted.guest().shim().front(0).works());
}

TEST(Scenario, TheLadderStopsAtTheMildestRungThatWorks) {
  const auto refused = from_guest(1, on::kMount, deed::fails(EIO));
  ScriptedScenario bed({fault_step("disk.fail"), chore_step(Chore::recover)});
  EXPECT_EQ(bed.play({}).rung, std::nullopt);
  EXPECT_EQ(bed.play(refused).rung, RungKind::read_only);

  const TrialResult forced = bed.play(refused + from_guest(1, "mildly", kRefuses));
  EXPECT_EQ(forced.rung, RungKind::forced);
  EXPECT_EQ(forced.left_with, LeftWith::nothing_lost);
  EXPECT_EQ(bed.aftermath().command, "by-force");

  const TrialResult lost =
      bed.play(refused + from_guest(1, "mildly", kRefuses) + from_guest(1, "by-force", kRefuses));
  EXPECT_EQ(lost.outcome, Outcome::error);
  EXPECT_EQ(lost.left_with, LeftWith::unmountable);
  EXPECT_EQ(lost.files_lost, 14);
}

TEST(Scenario, ALostFileIsNamedOnlyIfTheStackNamesIt) {
  ScriptedScenario bed({fault_step("disk.flip")});
  const Cue unreadable{1, "trees", deed::sees({{"error", EIO}, {"call", "read"}, {"has_content", false}})};
  EXPECT_EQ(bed.play({unreadable}).left_with, LeftWith::files_lost);
  EXPECT_EQ(bed.aftermath().lost, Strings{kProbeFile});
  EXPECT_EQ(bed.aftermath().named, Strings{});
  bed.play({unreadable, {1, "health", deed::replies({{"output", "errors:\n  " + guest_path(kProbeFile)}})}});
  EXPECT_EQ(bed.aftermath().named, Strings{kProbeFile});
}

TEST(Scenario, APassByTheOtherCopyIsChanceOnlyWhereNothingComparesCopies) {
  for (const bool compares : {false, true}) {
    ScriptedScenario bed({fault_step("disk.flip"), workload_step("read")});
    bed.site.compares_copies = compares;
    EXPECT_EQ(bed.play({{0, on::kLook, deed::reads(kTwinOnDisk)}}).by_chance, !compares);
  }
}

TEST(Scenario, ACutTakesBackWhatItsStepHadNotFlushed) {
  const Extent later{0, 65536, 4096};
  const Deed flushes = [](ScriptedGuest& guest, Json&) { guest.shim().front(0).flush(); };
  std::set<std::pair<int, int>> states;
  for (int repeat = 0; repeat < 40; ++repeat) {
    ScriptedScenario bed({fault_step("disk.fail"), chore_step(Chore::replace), fault_step("power.cut")});
    bed.prepare({});
    bed.guest().cues = {{0, "resilver", deed::writes(kBlockOnDisk, 1)},
                        {0, "resilver", flushes},
                        {0, "resilver", deed::writes(later, 2)}};
    run_trial(steps_for(bed.spec), bed, bed.spec, bed.control,
              {.repeat = repeat, .seed = static_cast<std::uint64_t>(repeat)});
    states.emplace(bed.guest().shim().peek(kBlockOnDisk)[0], bed.guest().shim().peek(later)[0]);
  }
  EXPECT_EQ(states, (std::set<std::pair<int, int>>{{0, 0}, {1, 0}, {1, 2}}));
}

TEST(Scenario, ACutCanLoseWhatAnEarlierStepHadNotFlushed) {
  for (const bool flushes : {false, true}) {
    ScriptedScenario bed({chore_step(Chore::sync), workload_step("read"), fault_step("power.cut")});
    bed.prepare({});
    bed.guest().cues = {{0, on::kSync, [=](ScriptedGuest& guest, Json& reply) {
                           deed::writes(kBlockOnDisk, 1)(guest, reply);
                           if (flushes) guest.shim().front(0).flush();
                         }}};
    std::set<int> states;
    for (int repeat = 0; repeat < 4; ++repeat) {
      run_trial(steps_for(bed.spec), bed, bed.spec, bed.control, {.repeat = repeat});
      states.insert(bed.guest().shim().peek(kBlockOnDisk)[0]);
    }
    EXPECT_EQ(states, flushes ? std::set{1} : (std::set{0, 1}));
  }
}

TEST(Scenario, AnHonestCutIsHeldToTheRulesOfTheWholeFileSystem) {
  const auto rule = [](const Json& keys, const std::vector<Cue>& cues) {
    return ScriptedScenario(
               {workload_step("read"), fault_step("power.cut", keys), chore_step(Chore::recover)})
        .play(cues)
        .rule;
  };
  const std::vector<Cue> needs_a_rung{{1, on::kMount, deed::fails(EIO)}};
  EXPECT_EQ(rule(Json::object(), {}), "");
  EXPECT_EQ(rule(Json::object(), needs_a_rung), "mounts");
  EXPECT_EQ(rule({{"disk_cache", "ignores-flush"}}, needs_a_rung), "");
  EXPECT_EQ(rule(Json::object(), from_guest(1, "delete-files", deed::fails(ENOTEMPTY))), "usable");
}

TEST(Scenario, AMountOwesItsSuccessToAHarsherRungThatFailedAndChangedTheDisks) {
  for (const bool writes : {false, true}) {
    ScriptedScenario bed({fault_step("disk.flip"), chore_step(Chore::recover)});
    const Deed fails = [=](ScriptedGuest& guest, Json& reply) {
      if (writes) deed::writes(kTwinOnDisk, 1)(guest, reply);
      kRefuses(guest, reply);
    };
    const TrialResult result =
        bed.play(from_guest(1, on::kMount, deed::fails(EIO)) + from_guest(1, "by-force", fails) +
                 std::vector<Cue>{{2, "mildly", kRefuses}});
    EXPECT_EQ(result.rung, writes ? RungKind::forced : RungKind::read_only);
  }
}

TEST(Scenario, AnUnreadableFileDoesNotHideTheLossOfAnother) {
  const Deed unreadable =
      deed::sees({{"error", EIO}, {"call", "read"}, {"has_content", false}, {"size_bytes", 0}});
  const Deed other_is_gone = [](ScriptedGuest&, Json& reply) {
    for (Json& sighting : reply["sightings"]) {
      if (sighting["path"] == guest_path(kOtherFile))
        sighting.update({{"error", ENOENT}, {"has_attributes", false}, {"has_content", false}});
    }
  };
  ScriptedScenario bed({workload_step("read"), fault_step("power.cut"), fault_step("disk.flip")});
  EXPECT_EQ(bed.play({{1, "trees", unreadable}}).outcome, Outcome::error);
  EXPECT_EQ(bed.play({{1, "trees", unreadable}, {1, "trees", other_is_gone}}).outcome, Outcome::data_loss);
}

TEST(Scenario, ASiteThatAnEarlierFaultHasTakenAwayHidesNoHarm) {
  const ScenarioStep misses = fault_step("disk.flip", {{"block", 7}});
  const Cue is_wrong{1, "trees", deed::sees({{"read_bytes", 512}})};
  ScriptedScenario bed({fault_step("disk.flip"), misses});
  EXPECT_EQ(bed.play({is_wrong}).outcome, Outcome::bad_data);
  EXPECT_EQ(bed.aftermath().left_out, std::vector{2});
  EXPECT_THROW(bed.play({}), NotApplicable);

  ScriptedScenario cut({workload_step("read"), fault_step("power.cut"), misses});
  EXPECT_EQ(cut.play({}).outcome, Outcome::masked);
  EXPECT_EQ(cut.aftermath().left_out, std::vector{3});
}

TEST(Scenario, FillingIsAFaultThatACallWithoutSpaceReaches) {
  const Cue lacks_space{0, on::kLook, deed::fails(ENOSPC)};
  ScriptedScenario filled({chore_step(Chore::fill), workload_step("read")});
  const TrialResult met = filled.play({lacks_space});
  EXPECT_EQ(std::tuple(met.outcome, met.reached), std::tuple(Outcome::recovered, true));
  EXPECT_EQ(filled.play({}).outcome, Outcome::not_reached);
  EXPECT_EQ(filled.aftermath().not_met, std::vector{1});
  EXPECT_EQ(ScriptedScenario({chore_step(Chore::evict), workload_step("read")}).play({lacks_space}).outcome,
            Outcome::error);
}

TEST(Scenario, TheControlIsNotFilled) {
  int fillings = 0;
  ScriptedScenario({chore_step(Chore::fill), workload_step("read")})
      .run({}, {{0, "fill-space", [&](ScriptedGuest&, Json&) { ++fillings; }}});
  EXPECT_EQ(fillings, 1);
}

TEST(Scenario, OnlyNewPlacesOnTheDisksAreProgress) {
  Shim shim(1, 1 << 20);
  DiskProgress progress(shim.log());
  const Bytes block(4096);
  EXPECT_FALSE(progress.has_advanced());
  for (const auto& [offset_bytes, is_new] : {std::pair{0, true}, {0, false}, {1 << 19, true}, {0, false}}) {
    shim.front(0).write(offset_bytes, block);
    EXPECT_EQ(progress.has_advanced(), is_new);
  }
}

}  // namespace rotlab
