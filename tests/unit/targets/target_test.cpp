#include <gmock/gmock.h>

#include "common/named.hpp"
#include "fake_disks.hpp"
#include "targets/registry.hpp"

namespace rotlab {

TEST(Targets, ALocatorThatHasNotArrivedSaysSo) {
  const Probe probe{
      .file_inode = 2, .file_bytes = 1024, .confirm = [](auto, auto) { require_arrival(false, "the data"); }};
  const std::vector<Strings> cases{{"ext4", "\nBlock size: 1024\nFlags: 0x0\n(0):500\n", "the data"},
                                   {"zfs", "", "cannot find"},
                                   {"xfs", "", "cannot find"},
                                   {"f2fs", "", "cannot find"},
                                   {"ext4-md5", "", "cannot locate the array's superblock"}};
  for (const Strings& words : cases) {
    FakeDisks disk(words[1]);
    const auto sites = make_target(words[0])->disk_sites();
    EXPECT_THAT([&] { require_named(sites, "file-data", "site").locate(disk, probe); },
                testing::ThrowsMessage<HarnessError>(testing::HasSubstr(words[2])))
        << words[0];
  }
}

TEST(Targets, ALocatorRefusesAnImpossibleGeometry) {
  const std::vector<Strings> cases{
      {"ext4", "file-map", "\nBlock size: 0\n(IND):5"},
      {"ext4", "allocation", "\nBlock size: 1024\n(0):500\nFirst block: 1\nBlocks per group: 0"},
      {"xfs", "superblock", "agcount = 99999999999\nagblklog = 4\nagblocks = 1\nblocksize = 1\nsectsize = 1"},
      {"xfs", "superblock", "agcount = 1\nagblklog = 64"},
      {"xfs", "journal", "logstart = 1\nagblklog = 4\nagblocks = 0"}};
  for (const Strings& words : cases) {
    FakeDisks disk(words[2]);
    const auto sites = make_target(words[0])->disk_sites();
    EXPECT_THAT([&] { require_named(sites, words[1], "site").locate(disk, {.confirm = [](auto, auto) {}}); },
                testing::ThrowsMessage<HarnessError>(testing::HasSubstr("impossible")))
        << words[2];
  }
}

TEST(Targets, BoundTheBlocksOfTheProbeFile) {
  const auto most_blocks = [](const std::string& target, const Strings& options) {
    const auto sites = make_target(target, {.create_options = options})->disk_sites();
    return require_named(sites, "file-data", "site").most_blocks;
  };
  for (const TargetKind& kind : target_kinds()) EXPECT_EQ(most_blocks(kind.name, {}), 128) << kind.name;
  EXPECT_EQ(most_blocks("zfs-raidz", {"-O", "recordsize=4k"}), 256);
}

TEST(Targets, TellAComplaintFromRoutine) {
  EXPECT_FALSE(make_target("zfs")->complaints("", "Jan 1 2025\tereport.fs.zfs.checksum\n").empty());
  EXPECT_TRUE(make_target("zfs")->complaints("", "Jan 1 2025\tsysevent.fs.zfs.pool_import\n").empty());
  EXPECT_FALSE(make_target("ext4-md1")->complaints("", "in_sync,write_error,want_replacement\n").empty());
  EXPECT_TRUE(make_target("ext4-md1")->complaints("", "in_sync\n").empty());
  const std::vector<Strings> cases{
      {"ext4", "EXT4-fs error (device vdb): ext4_lookup",
       "EXT4-fs (vdb): mounted filesystem with ordered data mode."},
      {"ext4", "EXT4-fs (vdb): VFS: Can't find ext4 filesystem", "EXT4-fs (vdb): 1 orphan inode deleted"},
      {"ext2", "EXT4-fs (vdb): Delayed block allocation failed", "EXT4-fs (vdb): recovery complete"},
      {"xfs", "XFS (vdb): Metadata CRC error detected", "XFS (vdb): Starting recovery (logdev: internal)"},
      {"xfs", "XFS (vdb): Quotacheck: Unsuccessful (Error -117)", "XFS (vdb): Quotacheck: Done."},
      {"btrfs", "BTRFS warning (device vdb): csum failed", "BTRFS info (device vdb): using free space tree"},
      {"btrfs", "BTRFS: error (device vdb) in write_all_supers:4379: errno=-5",
       "BTRFS info (device vdb): start tree-log replay"},
      {"f2fs", "F2FS-fs (vdb): invalid crc value",
       "F2FS-fs (vdb): Disable nat_bits due to incorrect cp_ver (1, 2)"},
      {"f2fs", "F2FS-fs (vdb): recover_data: ino = 4 recovered = 0, err = -5",
       "F2FS-fs (vdb): recover_data: ino = 4 recovered = 1, err = 0"},
      {"zfs", "WARNING: ZFS read log block error 5, dataset tank/fs",
       "WARNING: CPU: 0 PID: 1 at fs/inode.c:330"},
      {"ext4-md1", "md/raid1:md0: vdb: rescheduling sector 2",
       "md/raid1:md0: active with 2 out of 2 mirrors"},
      {"ext4-md5", "md/raid:md0: raid level 5 active with 2 out of 3 devices",
       "md/raid:md0: not clean -- starting background reconstruction"},
      {kDefinedTarget, "FAT-fs (vdb): error, invalid access to FAT", "I/O error, dev vdb, sector 8"},
      {kDefinedTarget, "FAT-fs (vdb): Directory bread(block 5) failed",
       "mounted filesystem. Opts: errors=remount-ro"}};
  for (const Strings& words : cases) {
    EXPECT_EQ(make_target(words[0])->complaints(words[1], ""), Strings{words[1]});
    EXPECT_EQ(make_target(words[0])->complaints(words[2], ""), Strings{});
  }
}

TEST(Layers, AnArrayPassesOnWhatItDoesNotChange) {
  const auto on_mirror = [](const char* target) { return make_target(target, {.under = {"md1"}}); };
  const auto pool = make_target("zfs");
  const auto layered = on_mirror("zfs");
  EXPECT_EQ(names_of(layered->warm()), names_of(pool->warm()));
  EXPECT_EQ(names_of(layered->commit()), names_of(pool->commit()));
  EXPECT_EQ(names_of(layered->workloads()), names_of(pool->workloads()));
  EXPECT_EQ(names_of(layered->attach()), (Strings{"mdadm --assemble", "zpool import"}));
  EXPECT_EQ(names_of(layered->detach()), (Strings{"zpool export tank", "mdadm --stop /dev/md0"}));
  EXPECT_TRUE(layered->has_shut_down("Pool 'tank' has been suspended", ""));
  EXPECT_THAT(on_mirror("f2fs")->complaint_query().value().body["arguments"].get<Strings>(),
              testing::Contains("/sys/kernel/debug/f2fs/status"));
}

}  // namespace rotlab
