#include "harness/reproduce/c_program.hpp"

#include <gmock/gmock.h>

#include "common/process.hpp"

namespace rotlab {
namespace {

using testing::HasSubstr;

// A finding's repro.c, built with every warning as an error, and a folder for it to work on.
class BuiltProgram {
 public:
  explicit BuiltProgram(const Finding& finding) {
    write_file(scratch_.path() / "repro.c", c_program(finding));
    run_command({{"cc", "-O1", "-Wall", "-Wextra", "-Werror", "-o", "repro", "repro.c"}, scratch_.path()});
    std::filesystem::create_directory(root());
  }

  Path root() const { return scratch_.path() / "root"; }
  void change(const std::string& command) const { run_command({{"sh", "-c", command}, root()}); }

  int status_of(const std::string& mode, const Strings& environment = {}) {
    Process process({{scratch_.path() / "repro", mode, root()}, scratch_.path(), environment});
    const int status = process.wait(std::chrono::minutes(5)).value_or(-1);
    output = process.output();
    return status;
  }

  std::string output;

 private:
  TemporaryFolder scratch_;
};

struct CheckCase {
  std::string path;
  StateTest test;
  std::string damage;  // A shell command.
  std::string said;
};

const std::vector<CheckCase> kCheckCases{
    {"f", {Aspect::type, {"file"}}, "rm f", "expected file, found none"},
    {"x", {Aspect::type, {"none", "fifo"}}, "mkdir x", "expected none or fifo, found directory"},
    {"f", {Aspect::identity}, "cp f x; mv x f", "found another"},
    {"old", {Aspect::anywhere, {"old", "x"}}, "rm old", "expected any, found none"},
    {"old", {Aspect::anywhere, {"x"}}, "mv s old", "expected any, found none"},
    {"f", {Aspect::once, {"f", "old"}}, "ln -f f old", "expected 0 to 1, found 2"},
    {"f", {Aspect::size, {"4096", "8192"}}, "truncate -s 100 f", "expected 4096 to 8192, found 100"},
    {"f", {Aspect::byte, {"5"}, 77}, "cat old >f", "expected that of operation 5, found that of operation 4"},
    {"f", {Aspect::byte, {"2", "5"}, 77}, "truncate -s 0 f; truncate -s 4K f", "found zero"},
    {"f", {Aspect::mode, {"600"}}, "chmod 644 f", "expected 600, found 644"},
    {"f", {Aspect::links, {"f", "g"}}, "ln f ../x", "expected 2, found 3"},
    {"s", {Aspect::symlink, {"f"}}, "ln -sf g s", "expected f, found g"},
    {"f", {Aspect::attribute, {"9"}, 0, "a"}, "cp f x; mv x f", "found none"},
    {"f", {Aspect::attribute, {"0", "9"}, 0, "a"}, "mv old f", "found 20 bytes of operation 10"}};

}  // namespace

TEST(CProgram, EachTestIsQuietOnTheRightStateAndFiresOnAWrongOne) {
  for (const CheckCase& each : kCheckCases) {
    SCOPED_TRACE(each.said);
    BuiltProgram program(
        {.setup = "create f\nwrite f 0 4K\ncreate old\nwrite old 0 4K",
         .run = "write f 0 4K\nchmod f 600\nlink f g\nsymlink f s\nsetxattr f a 20\nsetxattr old a 20",
         .mismatches = {{.path = each.path, .test = each.test}}});
    for (const char* mode : {"setup", "run", "check"})
      ASSERT_EQ(program.status_of(mode), 0) << program.output;
    program.change(each.damage);
    EXPECT_EQ(program.status_of("check"), 1);
    EXPECT_THAT(program.output, HasSubstr(each.said + ": WRONG"));
  }
}

// Not every folder can do these, and `evict` is for the whole machine, so they are only built.
TEST(CProgram, EachOperationBuildsWithNothingButItsOwnHelpers) {
  for (const char* run :
       {"create f", "mkdir d\nopen d %d\nrmdir d", "mknod p\nunlink p", "symlink t s\nrename s t",
        "exchange f g", "tmpfile . %a\nlink %a h\nlink f i\nclose %a", "write f 0 4K direct dsync",
        "write f 1 9 mmap dsync", "open f %a\nwrite %a 0 4K direct dsync\nwrite %a 0 1 mmap",
        "open f %a\ntruncate %a 1\ntruncate f 2",
        "fallocate f 0 1\nfallocate f 0 1 punch\nfallocate f 0 1 zero keep-size", "clone f g", "clone x y",
        "open f %a\nopen g %b\nclone %a %b\nchmod %a 0\nchmod f 1777", "setxattr f a 0", "removexattr f a",
        "open . %a\nsetxattr %a a 1\nremovexattr %a a\nfsync %a", "fsync f\nfdatasync f\nsync\nevict"}) {
    EXPECT_NO_THROW(BuiltProgram(
        {.setup = "create f\ncreate g", .run = run, .rule = "mounts", .cut = CutKind::within_a_call}))
        << run;
  }
}

TEST(CProgram, EveryWayToWriteLeavesTheBytesThatTheCheckKnows) {
  Finding finding{
      .run =
          "create f\nopen f %a\nwrite f 0 10\nwrite f 5000 10 mmap dsync\nwrite %a 6000 10 dsync\n"
          "write %a 7000 10 mmap"};
  for (const auto& [offset, writer] :
       std::map<std::uint64_t, std::string>{{9, "3"}, {10, "0"}, {5009, "4"}, {6000, "5"}, {7009, "6"}})
    finding.mismatches.push_back({.path = "f", .test = {Aspect::byte, {writer}, offset}});
  BuiltProgram program(finding);
  ASSERT_EQ(program.status_of("run"), 0) << program.output;
  EXPECT_EQ(std::filesystem::file_size(program.root() / "f"), 7010U);
  EXPECT_EQ(program.status_of("check"), 0) << program.output;
}

TEST(CProgram, HostileNamesStayText) {
  const std::string name = R"(a");exit(7);%n%s??=é{{run}}*\)";
  BuiltProgram program(
      {.signature = "*/ #error\n/* ??"
                    "/",
       .run = "mkdir *\nmkdir */*\ncreate " + name + "\nopen " + name + " %;-\nwrite %;- 0 3",
       .mismatches = {{.path = name, .test = {Aspect::size, {"4", "4"}}}}});
  ASSERT_EQ(program.status_of("run"), 0) << program.output;
  EXPECT_TRUE(std::filesystem::is_directory(program.root() / "*/*"));
  EXPECT_EQ(program.status_of("check"), 1);
  EXPECT_EQ(program.output, "size of " + name + ": expected 4, found 3: WRONG\n");
  EXPECT_THROW(c_program({.mismatches = {{.path = "f", .test = {Aspect::size, {"exit(7)"}}}}}), InputError);
}

TEST(CProgram, DescriptorsAreStillOpenAtTheCut) {
  BuiltProgram program({.run = "create f\nopen f %a\nunlink f"});
  ASSERT_EQ(program.status_of("run", {"CUT_POWER=ls -l /proc/$PPID/fd"}), 0);
  EXPECT_THAT(program.output, HasSubstr("/f (deleted)"));
}

TEST(CProgram, ACallsWrongResultIsTheBug) {
  BuiltProgram program({.run = "create f",
                        .rule = "calls",
                        .mismatches = {{.path = "create f", .expected = "success", .returned = "EEXIST"}},
                        .cut = CutKind::none});
  EXPECT_EQ(program.status_of("run"), 0);
  EXPECT_EQ(program.status_of("check"), 0);
  EXPECT_EQ(program.status_of("run"), 1);
  EXPECT_THAT(program.output, HasSubstr("create f: expected success, found File exists: WRONG"));
}

TEST(CProgram, ALastCallThatFailsIsTheBugEvenWithNoMismatch) {
  BuiltProgram program({.run = "mkdir d", .rule = "calls", .cut = CutKind::none});
  EXPECT_EQ(program.status_of("run"), 0);
  EXPECT_EQ(program.status_of("run"), 1);
}

TEST(CProgram, ALineThatShouldFailMustDoSo) {
  BuiltProgram program({.run = "fsync x\ncreate f", .rule = "mounts"});
  EXPECT_EQ(program.status_of("run"), 0) << program.output;
  program.change("mv f x");
  EXPECT_EQ(program.status_of("run"), 2);
  EXPECT_THAT(program.output, HasSubstr("fsync x: expected ENOENT, found Success"));
}

TEST(CProgram, WhatItCannotTestIsNeitherRightNorWrong) {
  BuiltProgram program(
      {.run = "create f", .rule = "durable", .mismatches = {{.path = "f", .what = "the owner is wrong"}}});
  EXPECT_EQ(program.status_of("run"), 0);
  EXPECT_EQ(program.status_of("run"), 2);
  EXPECT_EQ(program.status_of("check"), 2);
}

TEST(CProgram, UsableMakesAFileInEachDirectoryAndDeletesOnlyTheProgramsNames) {
  BuiltProgram program(
      {.run = "mkdir d\ncreate d/f\nwrite d/f 0 100K\nsymlink x d/s\nmknod p", .rule = "usable"});
  ASSERT_EQ(program.status_of("run"), 0);
  program.change("touch mine");
  EXPECT_EQ(program.status_of("check"), 0) << program.output;
  EXPECT_EQ(run_command({{"ls", "-A", program.root()}}), "mine\n");
  program.change("mkdir -p 'd/#new'");
  EXPECT_EQ(program.status_of("check"), 1);
}

TEST(CProgram, MakesTheProbeTreeIfTheFindingIsAboutIt) {
  BuiltProgram program({.run = "write dir/file 0 4K",
                        .rule = "durable",
                        .mismatches = {{.path = "other", .test = {Aspect::byte, {"0"}, 100}},
                                       {.path = "dir/file", .test = {Aspect::byte, {"1"}, 100}}},
                        .cut = CutKind::none});
  for (const char* mode : {"setup", "run", "check"}) EXPECT_EQ(program.status_of(mode), 0) << program.output;
  program.change("truncate -s 0 other; truncate -s 16K other");
  EXPECT_EQ(program.status_of("check"), 1) << program.output;
}

}  // namespace rotlab
