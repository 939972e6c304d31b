#include <gmock/gmock.h>

#include "common/named.hpp"
#include "targets/registry.hpp"
#include "targets/zfs/raidz.hpp"

namespace rotlab {
namespace {

// A disk of zeros, whose tools all say the same.
class BlankDisk : public DiskInspector {
 public:
  explicit BlankDisk(std::string output) : output_(std::move(output)) {}
  std::string run(const Script& /*script*/) override { return output_; }
  Bytes read(const Extent& extent) override { return Bytes(extent.length_bytes); }
  std::size_t count() const override { return 1; }
  std::uint64_t size_bytes() const override { return 128 << 20; }

 private:
  std::string output_;
};

// Its tools give these results in turn.
std::optional<CheckerResult> checked(const std::string& target, std::vector<ToolResult> results,
                                     bool mounted = false) {
  std::size_t next = 0;
  return make_target(target)->check([&](const Request&) { return results.at(next++); }, mounted);
}

}  // namespace

TEST(Targets, ALocatorThatHasNotArrivedSaysSo) {
  const Probe probe{
      .file_inode = 2, .file_bytes = 1024, .confirm = [](auto, auto) { require_arrival(false, "the data"); }};
  for (const char* output : {"",
                             "Block size: 1024\n(0):500\nDataset tank/fs [ZPL], ID 54\n"
                             "objset 54 object 2 level 0 offset 0x0 DVA[0]=<0:4a00:400> size=400L/400P\n"}) {
    BlankDisk disk(output);
    for (const TargetKind& kind : target_kinds()) {
      const auto sites = kind.make({})->disk_sites();
      EXPECT_THROW(require_named(sites, "file-data", "site").locate(disk, probe), HarnessError) << kind.name;
    }
  }
}

TEST(Targets, ALocatorRefusesAnImpossibleGeometry) {
  const std::vector<Strings> cases{
      {"ext4", "file-map", "Block size: 0\n(IND):5"},
      {"ext4", "allocation", "Block size: 1024\n(0):500\nFirst block: 1\nBlocks per group: 0"},
      {"xfs", "superblock", "agcount = 99999999999\nagblklog = 4\nagblocks = 1\nblocksize = 1\nsectsize = 1"},
      {"xfs", "superblock", "agcount = 1\nagblklog = 64"},
      {"xfs", "journal", "logstart = 1\nagblklog = 4\nagblocks = 0"}};
  for (const Strings& words : cases) {
    BlankDisk disk(words[2]);
    const auto sites = make_target(words[0])->disk_sites();
    EXPECT_THAT([&] { require_named(sites, words[1], "site").locate(disk, {.confirm = [](auto, auto) {}}); },
                testing::ThrowsMessage<HarnessError>(testing::HasSubstr("impossible")))
        << words[2];
  }
}

TEST(Targets, ReadTheResultOfTheirChecker) {
  using enum CheckerResult;
  const auto scrub = [](const char* line) { return checked("zfs", {{}, {0, line}}); };
  EXPECT_EQ(scrub("scan: scrub repaired 0B in 00:00:00 with 0 errors on"), clean);
  EXPECT_EQ(scrub("scan: scrub repaired 128K in 00:00:00 with 0 errors on"), repaired);
  EXPECT_EQ(scrub("scan: scrub repaired 0B in 00:00:00 with 1 errors on"), unrepaired);
  EXPECT_EQ(scrub("scan: scrub in progress"), unrepaired);
  EXPECT_EQ(checked("xfs", {{0}}), clean);
  EXPECT_EQ(checked("xfs", {{1}, {2}, {0}}), repaired);
  EXPECT_EQ(checked("xfs", {{1}, {1}}), unrepaired);
  EXPECT_EQ(checked("ext4-md1", {{0, "0\n"}, {1}}), repaired);
  EXPECT_EQ(checked("ext4-md1", {{0, "128\n"}, {0}}), unrepaired);
  const std::string counts = "\tsuper_errors: 0\n\tuncorrectable_errors: 0\n\tcorrected_errors: ";
  EXPECT_EQ(checked("btrfs", {{0, counts + "0"}, {}, {0}}, true), clean);
  EXPECT_EQ(checked("btrfs", {{0, counts + "1"}, {}, {0}}, true), repaired);
  EXPECT_EQ(checked("btrfs", {{0, counts + "0"}, {}, {1}}, true), unrepaired);
  EXPECT_EQ(checked(kDefinedTarget, {}), std::nullopt);
}

TEST(Targets, TellAComplaintFromRoutine) {
  EXPECT_FALSE(make_target("zfs")->complaints("", "Jan 1 2025\tereport.fs.zfs.checksum\n").empty());
  EXPECT_TRUE(make_target("zfs")->complaints("", "Jan 1 2025\tsysevent.fs.zfs.pool_import\n").empty());
  EXPECT_FALSE(make_target("ext4-md1")->complaints("", "in_sync,write_error,want_replacement\n").empty());
  EXPECT_TRUE(make_target("ext4-md1")->complaints("", "in_sync\n").empty());
  const std::vector<Strings> cases{
      {"ext4", "EXT4-fs error (device vdb): ext4_lookup",
       "EXT4-fs (vdb): mounted filesystem with ordered data mode."},
      {"xfs", "XFS (vdb): Metadata CRC error detected", "XFS (vdb): Starting recovery (logdev: internal)"},
      {"btrfs", "BTRFS warning (device vdb): csum failed", "BTRFS info (device vdb): using free space tree"},
      {"f2fs", "F2FS-fs (vdb): invalid crc value", "F2FS-fs (vdb): Mounted with checkpoint version = 1"},
      {"ext4-md1", "md/raid1:md0: vdb: rescheduling sector 2",
       "md/raid1:md0: active with 2 out of 2 mirrors"},
      {kDefinedTarget, "FAT-fs (vdb): error, invalid access to FAT", "I/O error, dev vdb, sector 8"}};
  for (const Strings& words : cases) {
    EXPECT_FALSE(make_target(words[0])->complaints(words[1], "").empty()) << words[1];
    EXPECT_TRUE(make_target(words[0])->complaints(words[2], "").empty()) << words[2];
  }
}

TEST(Zfs, LaysABlockOutOverARaidz) {
  using Columns = std::vector<Extent>;
  EXPECT_EQ(zfs::raidz_columns(1024, 1536, 3, 512), (Columns{{2, 0, 1024}, {0, 512, 1024}, {1, 512, 512}}));
  EXPECT_EQ(zfs::raidz_columns(3 << 20, 512, 3, 512), (Columns{{1, 1 << 20, 512}, {0, 1 << 20, 512}}));
}

}  // namespace rotlab
