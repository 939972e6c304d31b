// Who is blamed for an application's loss, given its calls and the requests that they sent.
#include <gmock/gmock.h>

#include "harness/explain/explain.hpp"

namespace rotlab {
namespace {

using Kind = Act::Kind;
using testing::Contains;
using testing::HasSubstr;

// One acknowledged round, a cut after it, and a check that misses the round.
class Blame : public testing::Test {
 protected:
  static constexpr FileId kFolder{1, 2};
  static constexpr FileId kLog{1, 10};
  static constexpr FileId kDebug{1, 11};

  Blame() { add({.kind = Kind::round_begun}); }

  Act& add(Act act, const std::vector<IoRecord::Kind>& requests = {}) {
    act.round = 1;
    act.io_begin = log_.size();
    for (const IoRecord::Kind kind : requests) {
      activity_.senders[log_.size()] = {"app"};
      log_.push_back({.kind = kind, .extent = {0, 4096 * log_.size(), 4096}});
    }
    act.io_end = log_.size();
    act.began = 2 * activity_.acts.size();
    act.ended = act.began + 1;
    return activity_.acts.emplace_back(act);
  }

  Act& call(Kind kind, const std::string& name, FileId file,
            const std::vector<IoRecord::Kind>& requests = {}) {
    const std::string path = file == kLog ? "log" : "debug";
    return add({.kind = kind, .name = name, .path = path, .file = file, .folder = kFolder, .result = 1},
               requests);
  }
  void write(FileId file) { call(Kind::write, "write", file); }
  Act& sync(FileId file) {
    return call(Kind::sync, "fsync", file, {IoRecord::Kind::write, IoRecord::Kind::flush});
  }
  void sync_without_flush(FileId file) {
    dropped_.insert(log_.size());
    call(Kind::sync, "fsync", file, {IoRecord::Kind::write});
  }

  Explanation explained(const std::optional<std::vector<NeededWrite>>& needed = std::vector<NeededWrite>()) {
    if (activity_.acts.back().kind != Kind::round_acknowledged) add({.kind = Kind::round_acknowledged});
    record_.injections = {{.description = {{"summary", "a cut"}}, .dropped = dropped_}};
    record_.cut = log_.size();
    const Promises promises{.rounds_done = 1, .rounds_begun = 1};
    return explain_cut(record_, result_,
                       {.log = log_, .activity = activity_, .promises = promises, .needed = needed});
  }

  Activity activity_{.is_traced = true};
  IoLog log_;
  std::set<std::size_t> dropped_;
  Record record_{
      .events = {{.action = {.phase = Phase::audit, .name = "check", .mismatches = {{"output", "lost"}}},
                  .purpose = Purpose::application_check}}};
  TrialResult result_{.outcome = Outcome::data_loss, .reason = "a round is missing"};
};

TEST_F(Blame, FallsOnAnApplicationThatSyncsNothingAndEachFileIsNamed) {
  write(kDebug);
  write(kLog);
  const Explanation explanation = explained();
  EXPECT_EQ(explanation.blame, "application");
  EXPECT_THAT(explanation.sentences, Contains(HasSubstr("lacks an fsync or fdatasync of \"log\"")));
}

TEST_F(Blame, FallsOnNobodyIfTheTraceHasGaps) {
  write(kLog);
  activity_.is_traced = false;
  EXPECT_EQ(explained().blame, "");
  activity_.is_traced = true;
  add({.kind = Kind::in_background, .name = "io_uring_enter"});
  EXPECT_EQ(explained().blame, "");
  EXPECT_THAT(explained().sentences, Contains(HasSubstr("io_uring")));
}

TEST_F(Blame, NeedsALapseInTheFileThatWasLost) {
  write(kDebug);
  write(kLog);
  sync(kLog);
  dropped_.insert(log_.size());
  add({.kind = Kind::other}, {IoRecord::Kind::write});
  EXPECT_EQ(explained().blame, "");
  EXPECT_THAT(explained().sentences, Contains(HasSubstr("may just as well concern the write of \"log\"")));
  EXPECT_EQ(explained(std::vector<NeededWrite>{{2, "data", kDebug}}).blame, "application");
}

TEST_F(Blame, FallsOnAFileSystemWhoseSyncSendsNoFlushOnceThatIsShownToBeTheCause) {
  write(kDebug);
  write(kLog);
  sync_without_flush(kLog);
  EXPECT_EQ(explained(std::nullopt).blame, "");
  const Explanation reduced = explained(std::vector<NeededWrite>{{0, "the journal"}});
  EXPECT_EQ(reduced.blame, "file-system");
  EXPECT_THAT(reduced.sentences.back(), HasSubstr("The fsync of \"log\" returned with no flush"));
}

TEST_F(Blame, FallsOnAFileSystemWhoseSyncSendsNothingUnlessTheRequestsWereNotTraced) {
  write(kLog);
  call(Kind::sync, "fsync", kLog);
  EXPECT_EQ(explained().blame, "file-system");
  log_.push_back({.kind = IoRecord::Kind::write, .extent = {0, 0, 4096}});
  EXPECT_EQ(explained().blame, "");
}

TEST_F(Blame, DoesNotFallOnTheFileSystemForWhatTheTraceCannotShow) {
  write(kLog);
  sync(kLog);
  EXPECT_EQ(explained().blame, "");
  add({.kind = Kind::other_change, .name = "chmod"});
  call(Kind::map, "mmap", kLog);
  const Explanation explanation = explained();
  EXPECT_EQ(explanation.blame, "");
  EXPECT_THAT(explanation.sentences, Contains(HasSubstr("what the chmod changed")));
  EXPECT_THAT(explanation.sentences, Contains(HasSubstr("a mapping of \"log\"")));
}

TEST_F(Blame, DoesNotFallOnTheApplicationBesideASyncedChangeThatIsNotTraced) {
  write(kDebug);
  call(Kind::other_change, "fallocate", kLog);
  sync(kLog);
  EXPECT_EQ(explained().blame, "");
}

TEST_F(Blame, FallsOnNobodyForANameThatOnlyTheFilesSyncCouldHaveKept) {
  call(Kind::create, "open", kLog);
  write(kLog);
  sync(kLog);
  EXPECT_EQ(explained().blame, "");
  EXPECT_THAT(explained().sentences, Contains(HasSubstr("but not of the directory \".\"")));
}

TEST_F(Blame, FallsOnAnApplicationThatTrustsASyncWhichBeganBeforeItsWrite) {
  write(kLog);
  write(kLog);
  const std::size_t between = activity_.acts.back().began;
  sync(kLog).began = between;
  EXPECT_EQ(explained().blame, "application");
}

TEST_F(Blame, FallsOnADiskThatLosesAFlushedWriteOnlyIfTheHarmNeedsThat) {
  write(kDebug);
  write(kLog);
  sync(kLog);
  dropped_ = {0};
  EXPECT_EQ(explained(std::nullopt).blame, "");
  EXPECT_EQ(explained(std::vector<NeededWrite>{{0, "data", kLog}}).blame, "disk");
}

TEST_F(Blame, ForAViolationFallsOnTheFileSystemWhateverTheApplicationDid) {
  write(kLog);
  record_.events.clear();
  result_.outcome = Outcome::violation;
  EXPECT_EQ(explained().blame, "");
  record_.checker_runs = {{.result = CheckerResult::repaired}};
  EXPECT_EQ(explained().blame, "file-system");
  EXPECT_EQ(explained().timeline.back().what, "the checker finds damage");
}

TEST_F(Blame, ForAnIgnoredFailureNeedsThatNoOtherFileWasSynced) {
  write(kDebug);
  call(Kind::sync, "fsync", kDebug).result = -EIO;
  const auto blame = [&] {
    add({.kind = Kind::round_acknowledged});
    record_.calls = activity_;
    return explain_fault(record_, result_).blame;
  };
  EXPECT_EQ(blame(), "application");
  write(kLog);
  sync(kLog);
  EXPECT_EQ(blame(), "");
}

TEST_F(Blame, WithNoFaultSaysSoAndNamesTheStep) {
  record_.injections = {{.description = {{"summary", "no fault"}}, .strain = Strain::none}};
  record_.calls = activity_;
  EXPECT_EQ(explain_fault(record_, result_).sentences,
            (Strings{"No fault was injected.", "The first step that went wrong was \"check\".",
                     "The outcome is data-loss: a round is missing."}));
}

}  // namespace
}  // namespace rotlab
