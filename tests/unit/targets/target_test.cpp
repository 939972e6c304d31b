#include <gtest/gtest.h>

#include "targets/registry.hpp"

namespace rotlab {
namespace {

// A disk of zeros, whose tools all say the same.
class BlankDisk : public DiskInspector {
 public:
  explicit BlankDisk(std::string output) : output_(std::move(output)) {}
  std::string run(const Strings& /*arguments*/) override { return output_; }
  Bytes read(const Extent& extent) override { return Bytes(extent.length_bytes); }
  std::size_t count() const override { return 1; }
  std::uint64_t size_bytes() const override { return 128 << 20; }

 private:
  std::string output_;
};

}  // namespace

TEST(Targets, ALocatorThatHasNotArrivedSaysSo) {
  const Probe probe{
      .file_inode = 2, .file_bytes = 1024, .confirm = [](auto, auto) { require_arrival(false, "the data"); }};
  for (const char* output : {"",
                             "Block size: 1024\n(0):500\nDataset tank/fs [ZPL], ID 54\n"
                             "objset 54 object 2 level 0 offset 0x0 DVA[0]=<0:4a00:400> size=400L/400P\n"}) {
    BlankDisk disk(output);
    for (const char* name : {"zfs", "ext4"}) {
      EXPECT_THROW(make_target(name)->locate_on_disk("file-data", disk, probe), HarnessError) << name;
    }
  }
}

TEST(Zfs, ReadsTheResultOfAScrub) {
  const auto result = [](const char* line) { return make_target("zfs")->checker_result(0, line); };
  EXPECT_EQ(result("scan: scrub repaired 0B in 00:00:00 with 0 errors on"), CheckerResult::clean);
  EXPECT_EQ(result("scan: scrub repaired 128K in 00:00:00 with 0 errors on"), CheckerResult::repaired);
  EXPECT_EQ(result("scan: scrub repaired 0B in 00:00:00 with 1 errors on"), CheckerResult::unrepaired);
  EXPECT_EQ(result("scan: scrub in progress"), CheckerResult::unrepaired);
}

TEST(Targets, TellAComplaintFromRoutine) {
  EXPECT_TRUE(make_target("zfs")->complains("", "Jan 1 2025\tereport.fs.zfs.checksum\n"));
  EXPECT_FALSE(make_target("zfs")->complains("", "Jan 1 2025\tsysevent.fs.zfs.pool_import\n"));
  EXPECT_TRUE(make_target("ext4")->complains("EXT4-fs error (device vdb): ext4_lookup", ""));
  EXPECT_FALSE(
      make_target("ext4")->complains("EXT4-fs (vdb): mounted filesystem with ordered data mode.", ""));
}

}  // namespace rotlab
