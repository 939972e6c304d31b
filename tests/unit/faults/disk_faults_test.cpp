#include <gtest/gtest.h>

#include "common/named.hpp"
#include "harness/agent/pattern.hpp"
#include "harness/faults/fault.hpp"
#include "targets/registry.hpp"

namespace rotlab {

// A block of ones at 4096, with a copy on each of two disks.
class DiskFaults : public testing::Test {
 protected:
  Injection inject(const std::string& fault, const Json& axes = Json::object(),
                   const std::string& site = "inode", const std::string& copies = "first") {
    for (const std::size_t disk : {0, 1}) write(disk, 1);
    shim_.forget_log();
    const Cell cell{"zfs", fault, site, copies, "read", axes};
    FaultContext context{cell, Random(1), *target_, probe_, shim_, &site_, nullptr, &control_};
    return require_named(faults(), fault, "fault").inject(context);
  }

  std::errc write(std::size_t disk, std::uint8_t value) {
    return shim_.front(disk).write(4096, Bytes(1024, value));
  }
  std::errc read(std::size_t disk) { return shim_.front(disk).read(4096, buffer_); }
  std::uint8_t stored(std::uint64_t offset_bytes, std::size_t disk = 0) {
    return shim_.peek({disk, offset_bytes, 1})[0];
  }

  Shim shim_{2, 1 << 20};
  Bytes buffer_ = Bytes(1024);

 private:
  std::unique_ptr<Target> target_ = make_target("zfs");
  Probe probe_;
  IoLog control_;
  DiskSite site_{{"a block", {{0, 4096, 1024}, {1, 4096, 1024}}}};
};

TEST_F(DiskFaults, ZerosAreReachedOnlyByARead) {
  const Injection injection = inject("disk.zeros");
  EXPECT_FALSE(injection.evidence().reached);
  read(0);
  EXPECT_EQ(buffer_, Bytes(1024));
  EXPECT_TRUE(injection.evidence().reached);
  EXPECT_EQ(stored(4096, 1), 1);
}

TEST_F(DiskFaults, AWriteHealsABadSectorUnlessItLasts) {
  const Injection injection = inject("disk.read-error");
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_EQ(read(0), std::errc::io_error);
  write(0, 1);
  EXPECT_EQ(read(0), kDone);
  EXPECT_TRUE(injection.evidence().repaired);

  const Injection lasting = inject("disk.read-error", {{"persistence", "lasting"}});
  read(0);
  write(0, 1);
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_FALSE(lasting.evidence().repaired);
}

TEST_F(DiskFaults, AReadErrorThatHappensOnceShowsARetry) {
  const Injection injection = inject("disk.read-error", {{"persistence", "once"}});
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_FALSE(injection.evidence().retried);
  EXPECT_EQ(read(0), kDone);
  EXPECT_TRUE(injection.evidence().retried);
}

TEST_F(DiskFaults, AWriteErrorLastsOrHappensOnce) {
  const Injection once = inject("disk.write-error", {{"persistence", "once"}});
  EXPECT_EQ(write(0, 2), std::errc::io_error);
  EXPECT_FALSE(once.evidence().repaired);
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_TRUE(once.evidence().repaired);

  inject("disk.write-error");
  write(0, 2);
  EXPECT_EQ(write(0, 2), std::errc::io_error);
  EXPECT_EQ(write(1, 2), kDone);
}

TEST_F(DiskFaults, ALostWriteIsNoFaultIfItChangesNothing) {
  const Injection injection = inject("disk.lost-write", Json::object(), "inode", "all");
  write(0, 1);
  EXPECT_FALSE(injection.evidence().reached);
  EXPECT_EQ(write(1, 2), kDone);
  EXPECT_EQ(stored(4096, 1), 1);
  EXPECT_TRUE(injection.evidence().reached);
}

TEST_F(DiskFaults, ATornWriteStoresItsFirstHalf) {
  inject("disk.torn-write");
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_EQ(std::pair(stored(4607), stored(4608)), (std::pair<std::uint8_t, std::uint8_t>(2, 1)));
}

TEST_F(DiskFaults, AMisdirectedWriteLandsBeforeItsPlace) {
  inject("disk.misdirected-write");
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_EQ(std::pair(stored(4095), stored(4096)), (std::pair<std::uint8_t, std::uint8_t>(2, 1)));
}

TEST_F(DiskFaults, NewFileDataIsCaughtWhereverItGoes) {
  inject("disk.write-error", Json::object(), "file-data", "last");
  fill_pattern(buffer_, {1, 0, 1});
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_EQ(shim_.front(0).write(65536, buffer_), kDone);
  EXPECT_EQ(shim_.front(1).write(8192, buffer_), std::errc::io_error);
}

TEST_F(DiskFaults, TheNthWriteCountsOverAllDisks) {
  const Injection injection = inject("disk.write-error", {{"nth", 2}}, kAnyWrite);
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_EQ(write(1, 2), std::errc::io_error);
  Json record;
  injection.complete(record);
  EXPECT_EQ(record["caught"], Json::parse(R"([{"disk": 1, "offset": 4096, "length": 1024}])"));
}

TEST_F(DiskFaults, AFailedDiskIsReachedByAnyRequestToIt) {
  const Injection injection = inject("disk.fail", {{"disks", "last"}}, "");
  EXPECT_EQ(read(0), kDone);
  EXPECT_FALSE(injection.evidence().reached);
  EXPECT_EQ(shim_.front(1).flush(), std::errc::io_error);
  EXPECT_TRUE(injection.evidence().reached);
}

}  // namespace rotlab
