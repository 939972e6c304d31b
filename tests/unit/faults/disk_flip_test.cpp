#include <gtest/gtest.h>

#include "two_disks.hpp"

namespace rotlab {

// A block with one copy on each of two disks.
class DiskFlip : public testing::Test, protected TwoDisks {
 protected:
  DiskFlip() : TwoDisks(512) {}

  Injection inject(const std::string& copies, std::uint64_t bit = 83) {
    return TwoDisks::inject(
        {.fault = "disk.flip", .site = "file-data", .copies = copies, .axes = {{"bit", bit}}});
  }

  Bytes read(std::size_t disk) {
    Bytes block(512);
    shim.front(disk).read(4096, block);
    return block;
  }
};

TEST_F(DiskFlip, LandsInTheChosenCopyOnly) {
  const Json flips = inject("last").description["flips"];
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
  shim.front(0).write(4096, read(1));
  const Evidence seen = evidence(injection);
  EXPECT_FALSE(seen.reached || !seen.twins_read.empty() || !seen.repaired.empty());
}

TEST_F(DiskFlip, ARepairPutsTheOriginalBytesBack) {
  const Injection injection = inject("first");
  read(0);
  EXPECT_TRUE(evidence(injection).reached);
  EXPECT_TRUE(evidence(injection).twins_read.empty());
  shim.front(0).write(4096, Bytes(512, 1));
  EXPECT_TRUE(evidence(injection).repaired.empty());
  shim.front(0).write(4096, read(1));
  EXPECT_FALSE(evidence(injection).twins_read.empty());
  EXPECT_FALSE(evidence(injection).repaired.empty());
}

TEST_F(DiskFlip, ABitOutsideTheSiteSkipsItsCell) { EXPECT_THROW(inject("all", 4096), NotApplicable); }

}  // namespace rotlab
