// run.sh is only read here. It runs in guests, in tests/vm/test_reproduce.py.
#include "harness/reproduce/reproducer.hpp"

#include <gmock/gmock.h>

#include "common/process.hpp"
#include "harness/reproduce/shell_text.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

const std::string kHostileText = "a'b\"c $(touch gone) `touch gone` \\ * {{title}}\n@end\ntouch gone";

FindingInContext lost_write(const std::string& base, CutKind cut, const TargetOptions& options = {}) {
  return {.finding = {.target = base,
                      .signature = "a write is lost",
                      .setup = "create f",
                      .run = "write f 0 4K\nfsync f",
                      .rule = "fsync-file",
                      .mismatches = {{.path = "f",
                                      .what = "it is empty",
                                      .expected = "4096",
                                      .returned = "0",
                                      .test = {Aspect::size, {"4096", "4096"}}}},
                      .cut = cut},
          .base = base,
          .options = options,
          .versions = {{"Linux", "6.1.7"}, {"e2fsprogs", "1.47"}, {"xfsprogs", "6.2"}}};
}

std::string written_file(const FindingInContext& found, const std::string& name) {
  const TemporaryFolder folder;
  write_reproducer(found, folder.path());
  run_command({{"sh", "-n", folder.path() / "run.sh"}});
  return read_file(folder.path() / name);
}

}  // namespace

TEST(Reproducer, EveryTargetsScriptParsesAndNamesNothingOfTheGuest) {
  for (const TargetKind& kind : target_kinds()) {
    for (const CutKind cut :
         {CutKind::none, CutKind::keeps_writes, CutKind::drops_writes, CutKind::within_a_call}) {
      for (const Rule& broken : {rule::kFsyncFile, rule::kMounts, rule::kChecker, rule::kNoWarning}) {
        FindingInContext found = lost_write(kind.name, cut);
        found.finding.rule = broken.name;
        const std::string script = written_file(found, "run.sh");
        EXPECT_FALSE(
            contains_any(script, {"/dev/vd", "/dev/md0", kMountPoint, "tank", "busybox", kUniqueName}))
            << script;
      }
    }
  }
}

TEST(Reproducer, UsesDmFlakeyOnlyWhereItCanShowTheBug) {
  const auto script = [](const std::string& base, CutKind cut) {
    return written_file(lost_write(base, cut), "run.sh");
  };
  const auto logs = AllOf(HasSubstr("log-writes"), Not(HasSubstr("flakey")));
  EXPECT_THAT(script("btrfs", CutKind::keeps_writes),
              AllOf(HasSubstr("drop_writes"), Not(HasSubstr("log-writes"))));
  EXPECT_THAT(script("btrfs", CutKind::drops_writes), AllOf(logs, HasSubstr("replay flushed")));
  EXPECT_THAT(script("zfs", CutKind::keeps_writes), AllOf(logs, HasSubstr("replay all")));
}

TEST(Reproducer, TheScriptHasTheTargetsOptions) {
  const TargetOptions options{.create_options = {"-O", "fast_commit"},
                              .mount_options = "data=journal",
                              .sectors = Sectors::native_4k};
  EXPECT_THAT(written_file(lost_write("ext4", CutKind::keeps_writes, options), "run.sh"),
              AllOf(HasSubstr("-O fast_commit"), HasSubstr(R"(-o data=journal "$DISK1" "$MOUNT")"),
                    HasSubstr("SECTOR_BYTES=4096")));
}

TEST(Reproducer, AWordStaysOneWordInTheShell) {
  const TemporaryFolder folder;
  const ShellText shell(*make_target("btrfs-raid1"));
  const auto seen = [&](const std::string& text) {
    return run_command(
        {{"sh", "-c", "printf '<%s>' " + shell.word(text)}, folder.path(), {"DISK2=the disk"}});
  };
  EXPECT_EQ(seen(kHostileText), "<" + kHostileText + ">");
  EXPECT_EQ(seen(""), "<>");
  EXPECT_EQ(seen("'log=/dev/vdc;"), "<'log=the disk;>");
  EXPECT_FALSE(std::filesystem::exists(folder.path() / "gone"));
}

TEST(Reproducer, ATitleStaysInItsComment) {
  FindingInContext found = lost_write("ext4", CutKind::keeps_writes);
  found.finding.signature = kHostileText;
  EXPECT_THAT(lines_with(written_file(found, "run.sh"), {"touch gone"}),
              testing::ElementsAre(testing::StartsWith("# ")));
}

TEST(Reproducer, TheReportHasTheProgramThePromiseAndTheTargetsVersions) {
  EXPECT_THAT(
      written_file(lost_write("ext4", CutKind::drops_writes), "report.txt"),
      AllOf(HasSubstr("    write f 0 4K\n    fsync f\n"), HasSubstr(std::string(rule::kFsyncFile.ground)),
            HasSubstr("expected: 4096"), HasSubstr("volatile cache"), HasSubstr("Linux: 6.1.7"),
            HasSubstr("e2fsprogs: 1.47"), Not(HasSubstr("xfsprogs"))));
}

TEST(Reproducer, TheReportCitesOnlyTheTestsThatRunOnItsTarget) {
  const auto report = [](const char* base) {
    return written_file(lost_write(base, CutKind::drops_writes), "report.txt");
  };
  EXPECT_THAT(report("ext4"),
              AllOf(HasSubstr("xfstests generic/066 and 489"), Not(HasSubstr("may be more than"))));
  EXPECT_THAT(report("ext2"),
              AllOf(Not(HasSubstr("xfstests")), HasSubstr("may be more than the file system promises")));
}

TEST(Reproducer, ABugThatComesAndGoesIsTriedSeveralTimes) {
  FindingInContext found = lost_write("ext4", CutKind::drops_writes);
  EXPECT_THAT(written_file(found, "run.sh"), Not(HasSubstr("REPRO_RUN")));
  found.finding.shows = 4;
  found.finding.tries = 20;
  EXPECT_THAT(written_file(found, "run.sh"), HasSubstr("for run in $(seq 26)"));
  EXPECT_THAT(written_file(found, "report.txt"), HasSubstr("4 of 20 runs"));
}

TEST(Reproducer, WritesNothingBesideAFileThatItWouldReplaceOrRun) {
  for (const char* name : {"versions.txt", "repro"}) {
    const TemporaryFolder folder;
    write_file(folder.path() / name, "mine");
    EXPECT_THROW(write_reproducer(lost_write("ext4", CutKind::keeps_writes), folder.path()), InputError);
    EXPECT_EQ(read_file(folder.path() / name), "mine");
    EXPECT_FALSE(std::filesystem::exists(folder.path() / "repro.c"));
  }
}

}  // namespace rotlab
