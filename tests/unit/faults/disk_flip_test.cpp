#include <gtest/gtest.h>

#include "harness/faults/fault.hpp"
#include "targets/registry.hpp"

namespace rotlab {

// A block with one copy on each of two disks.
class DiskFlip : public testing::Test {
 protected:
  Injection inject(const std::string& copies, std::uint64_t bit = 83) {
    const Cell cell{"zfs", "disk.flip", "file-data", copies, "read", {{"bit", bit}}};
    FaultContext context{cell, Random(1), *target_, probe_, shim_, &site_, nullptr};
    return disk_flip().inject(context);
  }

  Bytes read(std::size_t disk) {
    Bytes block(512);
    shim_.front(disk).read(4096, block);
    return block;
  }

  Shim shim_{2, 1 << 20};

 private:
  std::unique_ptr<Target> target_ = make_target("zfs");
  Probe probe_;
  DiskSite site_{{"a block", {{0, 4096, 512}, {1, 4096, 512}}}};
};

TEST_F(DiskFlip, LandsInTheChosenCopyOnly) {
  const Json flips = inject("last").record["flips"];
  EXPECT_EQ(flips, Json::parse(R"([{"disk": 1, "offset": 4106, "bit": 3, "old": 0, "new": 8}])"));
  EXPECT_EQ(read(0), Bytes(512));
  EXPECT_EQ(read(1)[10], 8);
}

TEST_F(DiskFlip, AllCopiesGetTheSameBit) {
  inject("all");
  EXPECT_EQ(read(0)[10], 8);
  EXPECT_EQ(read(1)[10], 8);
}

TEST_F(DiskFlip, AnUnreadCopyIsNeitherReachedNorRepaired) {
  const Injection injection = inject("first");
  shim_.front(0).write(4096, read(1));
  const Evidence evidence = injection.evidence();
  EXPECT_FALSE(evidence.reached || evidence.twin_read || evidence.repaired);
}

TEST_F(DiskFlip, ARepairPutsTheOriginalBytesBack) {
  const Injection injection = inject("first");
  read(0);
  EXPECT_TRUE(injection.evidence().reached);
  EXPECT_FALSE(injection.evidence().twin_read);
  shim_.front(0).write(4096, Bytes(512, 1));
  EXPECT_FALSE(injection.evidence().repaired);
  shim_.front(0).write(4096, read(1));
  EXPECT_TRUE(injection.evidence().twin_read);
  EXPECT_TRUE(injection.evidence().repaired);
}

TEST_F(DiskFlip, ABitOutsideTheSiteGivesNoVerdict) { EXPECT_THROW(inject("all", 4096), HarnessError); }

}  // namespace rotlab
