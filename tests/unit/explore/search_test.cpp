// Nothing that a search has seen is dropped.
#include <gmock/gmock.h>

#include "harness/explore/one_program.hpp"
#include "simulated.hpp"

namespace rotlab {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

const std::vector<Program> kThree{program_of("create f", "unlink f; fsync ."),
                                  program_of("", "mkdir a; fsync a"), program_of("", "create g; fsync g")};

Finding only_finding(const SimulatedSearch& search) {
  const std::vector<Finding> findings = search.findings();
  Strings signatures;
  for (const Finding& finding : findings) signatures.push_back(finding.signature);
  EXPECT_THAT(signatures, testing::SizeIs(1));
  return findings.at(0);
}

// After a cut, each file called g has the wrong mode if `is_due`.
void spoil_g(SimulatedGuest& guest, const std::function<bool()>& is_due) {
  guest.on_request = [&guest, is_due](const std::string& request, Json&) {
    if (request != "mount") return;
    for (const auto& entry : guest.files.present_paths()) {
      if (entry.first.ends_with('g') && is_due())
        guest.files.apply({.call = Call::chmod, .path = entry.first, .amount = 0600});
    }
  };
}

void warn_at(SimulatedGuest& guest, const std::function<bool(const Operation&)>& is_due) {
  guest.on_call = [&guest, is_due](const Operation& operation) {
    if (is_due(operation)) guest.printed += kWarning + "\r\n";
    return 0;
  };
}

}  // namespace

TEST(Search, ASoundFileSystemPassesAloneAndInASharedRun) {
  SimulatedSearch search;
  search.examine(kThree);
  search.examine(kThree, 0);
  EXPECT_THAT(search.findings(), IsEmpty());
  EXPECT_EQ(search.column("outcome"), Strings(6, "masked"));
}

TEST(Search, TheFilesThatTheAuditMakesAreNoDamageToACheckerThatAlwaysObjects) {
  SimulatedSearch search;
  std::optional<int> touched_in_run;
  search.guest.on_request = [&](const std::string& request, Json& reply) {
    if (contains_any(request, {"fsck"})) reply["status"] = 1;
    if (request == "make-files") touched_in_run = search.guest.runs;
    if (touched_in_run != search.guest.runs || !reply.contains("sightings")) return;
    for (Json& sighting : reply["sightings"]) {
      if (sighting["path"] == guest_path(kProbeDirectory)) sighting["modified_seconds"] = 7;
    }
  };
  search.examine({kThree[2]});
  EXPECT_THAT(search.findings(), IsEmpty());
  EXPECT_EQ(search.column("outcome"), Strings{"masked"});
}

TEST(Search, AWrongStateThatNeedsAnEarlierProgramIsShrunkAcrossBoth) {
  for (const int first : {0, SimulatedSearch::kFirstLong}) {
    SimulatedSearch search;
    spoil_g(search.guest, [&] { return has_had(search.guest.files, Call::unlink); });
    search.examine(kThree, first);
    const Finding finding = only_finding(search);
    EXPECT_THAT(finding.program(), AllOf(HasSubstr("unlink"), HasSubstr("g\nfsync")));
    EXPECT_LE(finding.operations(), 5U) << finding.program();
    EXPECT_EQ(std::tuple(finding.trials, finding.is_sporadic()), std::tuple(1U, false));
    EXPECT_THAT(search.column("outcome"), ElementsAre("masked", "masked", "bad-data"));
  }
}

TEST(Search, AWarningThatNeedsAnEarlierProgramIsAFinding) {
  SimulatedSearch search;
  warn_at(search.guest, [&](const Operation& call) {
    return call.call == Call::mkdir && has_had(search.guest.files, Call::unlink);
  });
  search.examine(kThree);
  const Finding finding = only_finding(search);
  EXPECT_EQ(std::tuple(finding.rule, finding.cut, finding.operations()),
            std::tuple("no-warning", CutKind::none, 3U))
      << finding.program();
  EXPECT_THAT(finding.console, HasSubstr(kWarning));
  EXPECT_THAT(search.column("outcome"), ElementsAre("masked", "violation", "masked"));
}

TEST(Search, ACrashAHangOrAWrongReadThatShowsOnceInASharedRunIsAFindingWithItsRate) {
  const std::vector<std::tuple<std::string, std::string, Deed>> cases{
      {"perform", "crash",
       deed::dies("Kernel panic - not syncing: bad\r\n---[ end Kernel panic - not syncing: bad ]---")},
      {"perform", "hang", deed::dies("")},
      {"inspect-trees", "bad-data",
       [](ScriptedGuest&, Json& reply) { reply["sightings"].back()["mode"] = S_IFREG | 0600; }}};
  for (const auto& [request, outcome, deed] : cases) {
    SimulatedSearch search;
    bool has_shown = false;
    search.guest.on_request = [&, wanted = request, act = deed](const std::string& served, Json& reply) {
      if (served == wanted && has_had(search.guest.files, Call::create, "p2/g") &&
          !std::exchange(has_shown, true))
        act(search.guest, reply);
    };
    search.examine(kThree);
    const Finding finding = only_finding(search);
    EXPECT_THAT(finding.signature, testing::EndsWith("seen once"));
    EXPECT_THAT(finding.run, AllOf(HasSubstr("unlink p0/f"), HasSubstr("create p2/g")));
    EXPECT_EQ(finding.shows, 1U);
    EXPECT_GT(finding.tries, 4U);
    for (const Mismatch& mismatch : finding.mismatches) EXPECT_EQ(mismatch.path, "p2/g");
    EXPECT_THAT(search.column("outcome"), ElementsAre("masked", "masked", outcome));
  }
}

TEST(Search, AFailureIsShrunkAndStoredAfterTheTimeHasRunOut) {
  SimulatedSearch search;
  spoil_g(search.guest, [&] { return search.is_over = true; });
  search.examine(kThree);
  EXPECT_EQ(only_finding(search).signature, "wrong mode");
  EXPECT_EQ(search.column("outcome").back(), "bad-data");
}

TEST(Search, AFailureIsStoredAtWhateverRequestTheSearchIsInterruptedOrTheHarnessFails) {
  for (const bool interrupts : {true, false}) {
    for (const int requests_later : {0, 1, 3, 8, 30}) {
      SimulatedSearch search;
      std::optional<int> countdown;
      spoil_g(search.guest, [] { return true; });
      search.guest.on_request = [&, spoil = search.guest.on_request](const std::string& request,
                                                                     Json& reply) {
        if (countdown && --*countdown < 0)
          interrupts ? throw Interrupted() : throw HarnessError("QEMU has died");
        spoil(request, reply);
        if (!countdown && request == "inspect-trees" && search.guest.number > 0 &&
            contains_any(reply.dump(), {"p2/g"}))
          countdown = requests_later;
      };
      bool was_interrupted = false;
      try {
        search.examine(kThree);
      } catch (const Interrupted&) {
        was_interrupted = true;
      }
      SCOPED_TRACE(testing::Message() << interrupts << " " << requests_later);
      EXPECT_EQ(was_interrupted, interrupts);
      const Finding finding = only_finding(search);
      EXPECT_EQ(std::tuple(finding.signature, finding.trials), std::tuple("wrong mode, not shrunk", 1U));
      EXPECT_EQ(search.column("outcome").back(), "bad-data");
    }
  }
}

TEST(Search, AWarningInAnAttemptThatTheHarnessBrokeOffIsAFinding) {
  SimulatedSearch search;
  bool has_shown = false;
  search.guest.on_call = [&](const Operation& call) {
    if (call.call != Call::fsync || std::exchange(has_shown, true)) return 0;
    search.guest.printed += kWarning + "\r\n";
    throw HarnessError("QEMU has died");
  };
  search.examine_supplied(kThree[2]);
  EXPECT_EQ(only_finding(search).rule, "no-warning");
}

TEST(Search, ACrashThatShowsWhileAnotherFailureIsShrunkIsAFindingToo) {
  SimulatedSearch search;
  spoil_g(search.guest, [] { return true; });
  warn_at(search.guest, [&](const Operation& call) {
    return call.call == Call::fsync && !has_had(search.guest.files, Call::mkdir);
  });
  search.examine_supplied(program_of("", "mkdir a; create g; fsync g"));
  Strings rules;
  for (const Finding& finding : search.findings()) rules.push_back(finding.rule);
  EXPECT_THAT(rules, testing::Contains("no-warning"));
  EXPECT_GE(rules.size(), 2U);
}

TEST(Search, ASharedCutJudgesTheProbeTreeAndTheCanary) {
  for (const bool canary : {false, true}) {
    SimulatedSearch search;
    search.guest.on_request = [&](const std::string& request, Json& reply) {
      Tree& files = search.guest.files;
      if (search.guest.number == 0 || !has_had(files, Call::mkdir, "p1/a")) return;
      if (canary && request == "mount") files.apply({Call::unlink, kCanary});
      if (!canary && reply.contains("sightings")) deed::sees({{"size_bytes", 0}})(search.guest, reply);
    };
    search.examine(kThree);
    EXPECT_EQ(search.findings().at(0).mismatches.at(0).path, canary ? kCanary : kProbeFile);
    EXPECT_THAT(search.column("outcome"), ElementsAre("masked", "data-loss", "masked"));
  }
}

TEST(Search, AProgramThatDropsTheCachesDoesNotHideTheBugOfALaterOne) {
  SimulatedSearch search;
  spoil_g(search.guest, [&] { return !has_had(search.guest.files, Call::evict); });
  search.examine({program_of("", "evict; sync"), kThree[1], kThree[2]});
  EXPECT_THAT(search.column("outcome"), ElementsAre("masked", "masked", "bad-data"));
}

TEST(Search, AShortProgramRunsAloneToo) {
  SimulatedSearch search;
  spoil_g(search.guest, [&] { return !has_had(search.guest.files, Call::create, kCanary); });
  search.examine(kThree, 0);
  EXPECT_EQ(only_finding(search).run, "create g\nfsync g");
}

TEST(Search, ASuppliedProgramThatSeldomFailsIsReportedWithItsRate) {
  SimulatedSearch search;
  search.guest.syncs = [&](const Operation&) { return search.guest.runs % 5 != 0; };
  search.examine_supplied(program_of("", "mkdir a; create g; fsync g"));
  const Finding finding = only_finding(search);
  EXPECT_EQ(std::tuple(finding.run, finding.tries, finding.shows), std::tuple("create g\nfsync g", 20U, 4U));
}

TEST(Search, ASuppliedProgramIsCutAtEachPromiseAndWithinItsCommits) {
  SimulatedSearch at_promise;
  at_promise.guest.syncs = [](const Operation& call) { return call.call == Call::sync; };
  at_promise.examine_supplied(program_of("", "create g; fsync g; sync"));
  EXPECT_EQ(only_finding(at_promise).run, "create g\nfsync g");

  // Each commit writes a second block, and the file system does not mount with only one of the two.
  SimulatedSearch within;
  SimulatedGuest& guest = within.guest;
  guest.syncs = [&](const Operation&) { return guest.shim().front(0).write(0, Bytes(4096, 1)) == kDone; };
  guest.on_request = [&](const std::string& request, Json& reply) {
    if (request == "mount" && guest.shim().peek({0, 0, 512})[0] == 1 && guest.files.now() == 0)
      deed::fails(EUCLEAN)(guest, reply);
  };
  within.examine_supplied(kThree[2]);
  const Finding finding = only_finding(within);
  EXPECT_EQ(std::tuple(finding.rule, finding.cut), std::tuple("mounts", CutKind::within_a_call));
}

}  // namespace rotlab
