#include <gmock/gmock.h>

#include "targets/registry.hpp"

namespace rotlab {
namespace {

using enum CheckerResult;

// The target's tools give these results in turn, and it must ask for them all.
std::optional<CheckerResult> checked(const std::string& target, std::vector<ToolResult> results,
                                     bool mounted = false) {
  std::size_t next = 0;
  const auto result = make_target(target)->check([&](const Request&) { return results.at(next++); }, mounted);
  EXPECT_EQ(next, results.size());
  return result;
}

}  // namespace

TEST(Checkers, FsckGivesAResultOnlyIfItChecked) {
  EXPECT_EQ(fsck_result({0}), clean);
  for (const int status : {1, 2, 3}) EXPECT_EQ(fsck_result({status}), repaired) << status;
  for (const int status : {4, 8, 9, 12, 36, 234, 255}) EXPECT_EQ(fsck_result({status}), unrepaired) << status;
  for (const int status : {16, 32, 33, 126, 127, 128})
    EXPECT_EQ(fsck_result({status}), std::nullopt) << status;
  EXPECT_EQ(checked("ext4", {{8, "e2fsck: Bad magic number in super-block while trying to open /dev/vdb"}}),
            unrepaired);
  EXPECT_EQ(checked("ext4", {{8, "/dev/vdb is mounted.\ne2fsck: Cannot continue, aborting."}}), std::nullopt);
  EXPECT_EQ(checked("f2fs", {{8, "\tError: In use by the system!"}}), std::nullopt);
  EXPECT_EQ(checked(kDefinedTarget, {}), std::nullopt);
}

TEST(Checkers, FsckF2fsIsJudgedByItsWordsToo) {
  EXPECT_EQ(checked("f2fs", {{0, "[FIX] (f2fs_check_hash_code:1466)  --> Mismatch hash_code for"}}),
            repaired);
  EXPECT_EQ(checked("f2fs", {{0, "[FIX] (check_sit_types:2370)  --> Wrong segment type [0x5] 0 -> 1"}}),
            clean);
  EXPECT_EQ(checked("f2fs", {{0, "\tCan't find a valid F2FS superblock at 0x0"}}), unrepaired);
}

TEST(Checkers, ZfsCountsOnlyAScrubOfItsOwn) {
  const auto scrubbed = [](const char* line) { return checked("zfs", {{}, {0, line}}); };
  const ToolResult nothing_found{0, "scan: scrub repaired 0B in 00:00:00 with 0 errors on"};
  EXPECT_EQ(checked("zfs", {{}, nothing_found}), clean);
  EXPECT_EQ(scrubbed("scan: scrub repaired 128K in 00:00:00 with 0 errors on"), repaired);
  EXPECT_EQ(scrubbed("scan: scrub repaired 0B in 00:00:00 with 1 errors on"), unrepaired);
  EXPECT_EQ(scrubbed("scan: scrub canceled on"), std::nullopt);
  EXPECT_EQ(checked("zfs", {{1, "cannot open 'tank': pool I/O is currently suspended"}}), std::nullopt);
  const ToolResult refused{1, "cannot scrub tank: currently resilvering"};
  EXPECT_EQ(checked("zfs", {refused, {}, {}, nothing_found}), clean);
  EXPECT_EQ(
      checked("zfs", {{}, {0, "scan: resilvered 48K in 00:00:00 with 0 errors"}, {}, {}, nothing_found}),
      clean);
  EXPECT_EQ(checked("zfs", {refused, {}, refused, {}, refused}), std::nullopt);
}

TEST(Checkers, XfsDropsOnlyALogThatNoMountCanReplay) {
  const ToolResult dirty{1, "ALERT: The filesystem has valuable metadata changes in a log which is being"};
  EXPECT_EQ(checked("xfs", {{0}}), clean);
  EXPECT_EQ(checked("xfs", {{1}, {0}}), repaired);
  EXPECT_EQ(checked("xfs", {{1}, {1}}), unrepaired);
  EXPECT_EQ(checked("xfs", {dirty, {0}, {0}}), clean);
  EXPECT_EQ(checked("xfs", {dirty, {255}, {2}, {0}}), repaired);
  EXPECT_EQ(checked("xfs", {{1, "xfs_repair: /dev/vdb contains a mounted and writable filesystem"}}),
            std::nullopt);
}

TEST(Checkers, AnArrayIsCleanOnlyIfMdAndFsckBothSaySo) {
  const ToolResult agrees{0, "mismatches 0 rewritten 0 failed 0\n"};
  const ToolResult differs{0, "mismatches 128 rewritten 0 failed 0\n"};
  const ToolResult refused{1, "sh: write error: Device or resource busy"};
  EXPECT_EQ(checked("ext4-md1", {agrees, {0}}), clean);
  EXPECT_EQ(checked("ext4-md1", {agrees, {1}}), repaired);
  EXPECT_EQ(checked("ext4-md1", {differs, differs, {0}}), unrepaired);
  EXPECT_EQ(checked("ext4-md1", {differs, agrees, {0}}), repaired);
  EXPECT_EQ(checked("ext4-md5", {{0, "mismatches 0 rewritten 8 failed 0\n"}, {0}}), repaired);
  EXPECT_EQ(checked("ext4-md5", {{0, "mismatches 0 rewritten 0 failed 1\n"}, refused, {0}}), unrepaired);
  EXPECT_EQ(checked("ext4-md1", {refused, {0}}), std::nullopt);
  EXPECT_EQ(checked("ext4-md1", {refused, {4}}), unrepaired);
  EXPECT_EQ(checked("ext4-md1", {agrees, {16}}), std::nullopt);
}

TEST(Checkers, BtrfsReadsItsDataOfflineIfNoScrubRan) {
  const auto counts = [](int status, const char* corrected, const char* uncorrectable) {
    return ToolResult{status, std::string("\tsuper_errors: 0\n\tuncorrectable_errors: ") + uncorrectable +
                                  "\n\tcorrected_errors: " + corrected};
  };
  EXPECT_EQ(checked("btrfs", {counts(0, "0", "0"), {}, {0}}, true), clean);
  EXPECT_EQ(checked("btrfs", {counts(0, "1", "0"), {}, {0}}, true), repaired);
  EXPECT_EQ(checked("btrfs", {counts(3, "0", "1"), {}, {0}}, true), unrepaired);
  EXPECT_EQ(checked("btrfs", {counts(0, "0", "0"), {}, {1}}, true), unrepaired);
  EXPECT_EQ(checked("btrfs", {{0, "checksum verify failed on 30490624 wanted 0x1 found 0x2"}}), unrepaired);
  EXPECT_EQ(checked("btrfs", {{1, "ERROR: /dev/vdb is currently mounted, use --force"}}), std::nullopt);

  Strings asked;
  const RunTool refusing_scrubs = [&](const Request& request) {
    asked.push_back(request.name);
    return asked.size() == 1 ? counts(1, "0", "0") : ToolResult{};
  };
  EXPECT_EQ(make_target("btrfs")->check(refusing_scrubs, true), clean);
  EXPECT_EQ(asked.back(), "btrfs check --check-data-csum /dev/vdb");
}

TEST(Checkers, BtrfsKnowsBothFormsOfTheWarningForABlockThatWasRightWhenReadAgain) {
  const std::string counts = "\tsuper_errors: 0\n\tuncorrectable_errors: 0\n\tcorrected_errors: 0\n";
  for (const char* ending : {"corrected", "1 corrected"}) {
    const ToolResult scrub{0, counts + "WARNING: errors detected during scrubbing, " + ending};
    EXPECT_EQ(checked("btrfs", {scrub, {}, {0}}, true), repaired) << ending;
  }
}

}  // namespace rotlab
