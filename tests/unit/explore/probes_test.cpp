// What a target lacks, and whether its commits allow a verdict: in a search, and in a campaign's control.
#include <gmock/gmock.h>

#include "simulated.hpp"

namespace rotlab {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

Control run_control_of(SimulatedGuest& guest, const Program& program, const Guarantees& guarantees = {}) {
  SimulatedTestbeds testbed(guest);
  TrialSpec spec = simulated_spec(guarantees);
  spec.make_workload = [&] { return program_workload(program, Promise::linux_); };
  // The control's unmount must write everything out.
  guest.on_request = [&guest, own = guest.on_request](const std::string& request, Json& reply) {
    if (request == "unmount") guest.commit();
    own(request, reply);
  };
  return run_control(testbed, spec);
}

struct FailingCall {
  const char* setup;
  const char* run;  // Its last line fails.
  int error;
  bool is_unsupported;
  // Whether a call of the same kind fails too. By default only that very line does.
  std::function<bool(const Operation&, const Tree&)> fails_too;
  bool warns = false;
};

bool always(const Operation& /*call*/, const Tree& /*files*/) { return true; }

const std::vector<FailingCall> kFailingCalls{
    {"create f", "clone f x", EOPNOTSUPP, true, always},
    {"create f", "link f x", EPERM, true, always},
    {"create f", "link f x", EIO, false, always},
    {"create f", "rename f x", EINVAL, false, always, true},
    {"create f", "rename f x", EINVAL, false},
    {"create f", "link f x", EPERM, false},
    {"", "create x", ENOSPC, false},
    {"create x", "setxattr x a 10", ENOSPC, false},
    {"create x", "setxattr x a 5K", ENOSPC, true},
    {"create x; setxattr x a 600", "setxattr x b 600", E2BIG, true},
    {"create x; create y; setxattr y a 600", "setxattr x b 600", ENOSPC, false},
    {"create x; create y; create z", "truncate y 16M; truncate z 16M; fallocate x 0 16M", ENOSPC, true},
    {"create x", "write x 512 512 direct", EINVAL, false},
    {"create x", "write x 512 512 direct", EINVAL, true,
     [](const Operation& call, const Tree&) { return call.offset % 4096 != 0; }},
    // As OpenZFS 2.3.0 does, it clones only what it has committed.
    {"create f", "write f 0 4K; clone f x", EAGAIN, true,
     [](const Operation&, const Tree& files) {
       return files.inode(files.applied(files.now()).subject).stamps > 1;
     }},
    {"create f; write f 0 4K", "clone f x", EAGAIN, false, [](const Operation&, const Tree& files) {
       return files.inode(files.applied(files.now()).subject).stamps > 1;
     }}};

Program give_bug(SimulatedGuest& guest, const FailingCall& bug) {
  Program program = program_of(bug.setup, bug.run);
  guest.on_call = [&guest, &bug, last = program.run.back()](const Operation& call) {
    if (call != last &&
        !(kind_of(call) == kind_of(last) && bug.fails_too && bug.fails_too(call, guest.files)))
      return 0;
    if (bug.warns) guest.printed += kWarning + "\r\n";
    return bug.error;
  };
  return program;
}

const Guarantees kUnknownCommits{.has_known_commits = false};

}  // namespace

TEST(Probes, OnlyACallThatTheTargetIsShownToLackIsUnsupportedInASearch) {
  for (const FailingCall& bug : kFailingCalls) {
    SCOPED_TRACE(std::string(bug.run) + " " + errno_name(bug.error));
    SimulatedSearch search;
    const TrialResult result = search.examiner.while_mounted(give_bug(search.guest, bug));
    EXPECT_EQ(result.outcome, bug.is_unsupported ? Outcome::not_reached : Outcome::error) << result.reason;
    EXPECT_EQ(result.rule, bug.is_unsupported ? "" : "calls");
  }
}

TEST(Probes, OnlyACallThatTheTargetIsShownToLackSkipsACell) {
  for (const FailingCall& bug : kFailingCalls) {
    SCOPED_TRACE(std::string(bug.run) + " " + errno_name(bug.error));
    SimulatedGuest guest;
    std::string rule = "none was broken";
    try {
      run_control_of(guest, give_bug(guest, bug));
    } catch (const NotApplicable&) {
      rule.clear();
    } catch (const VerdictWithNoFault& verdict) {
      rule = verdict.result.rule;
    }
    EXPECT_EQ(rule, bug.is_unsupported ? "" : "calls");
  }
}

TEST(Probes, AWarningInTheProbeOfAKindIsAFindingAndKeepsTheKind) {
  SimulatedSearch search;
  search.guest.on_call = [&](const Operation& call) {
    if (call.call == Call::rename) search.guest.printed += kWarning + "\r\n";
    return call.call == Call::rename || call.call == Call::clone ? EINVAL : 0;
  };
  EXPECT_EQ(find_repertoire(search.examiner).lacking, Strings{"clone"});
  search.examine({});
  EXPECT_THAT(search.findings().at(0).run, HasSubstr("rename"));
}

TEST(Probes, ASetUpThatCannotBeMadeDurableIsNoCrashBug) {
  const Program program = program_of("create f", "chmod f 600");
  const std::string sentence = "this target cannot make a set-up durable";
  SimulatedSearch search(kUnknownCommits);
  search.guest.has_working_commit = false;
  search.examine_supplied(program);
  EXPECT_THAT(search.findings(), testing::IsEmpty());
  EXPECT_EQ(search.column("outcome"), Strings{"harness-error"});
  EXPECT_THAT(search.column("reason").at(0), HasSubstr(sentence));
  EXPECT_THAT(search.examiner.why_nothing_can_pass().value_or(""), HasSubstr(sentence));
  EXPECT_THAT([&] { run_control_of(search.guest, program, kUnknownCommits); },
              ThrowsMessage<NotApplicable>(HasSubstr(sentence)));
}

TEST(Probes, APeriodicCommitThatCouldHideALossGivesNoPass) {
  const Program program = program_of("create f", "create g; fsync g");
  SimulatedSearch search(kUnknownCommits);
  search.guest.on_request = [&](const std::string& request, Json&) {
    if (contains_any(request, {"sleep"})) search.guest.commit();
  };
  search.examine_supplied(program);
  EXPECT_EQ(search.column("outcome"), Strings{"harness-error"});
  EXPECT_THAT(search.column("reason").at(0), HasSubstr("periodic commit"));
  EXPECT_THAT(run_control_of(search.guest, program, kUnknownCommits).hiding_commit.value_or(""),
              HasSubstr("periodic commit"));

  search.guest.syncs = [](const Operation&) { return false; };
  search.examine({program}, 1, true);
  EXPECT_EQ(search.column("outcome").back(), "data-loss");
}

TEST(Probes, ATargetThatCommitsOnlyWithinCallsPasses) {
  const Program program = program_of("create f", "create g; fsync g");
  for (const bool at_each_call : {false, true}) {
    SimulatedSearch search(kUnknownCommits);
    search.guest.on_request = [&](const std::string& request, Json&) {
      if (at_each_call && request == "perform") search.guest.commit();
    };
    search.examine({program}, 0);
    EXPECT_EQ(search.column("outcome"), Strings{"masked"});
    EXPECT_FALSE(run_control_of(search.guest, program, kUnknownCommits).hiding_commit);
  }
}

}  // namespace rotlab
