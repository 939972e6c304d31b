#include <gtest/gtest.h>

#include "harness/agent/pattern.hpp"
#include "two_disks.hpp"

namespace rotlab {

// A block of ones at 4096, with a copy on each of two disks.
class DiskFaults : public testing::Test, protected TwoDisks {
 protected:
  DiskFaults() : TwoDisks(1024) {}

  Injection inject(const std::string& fault, const Json& axes = Json::object(),
                   const std::string& site = "inode", const std::string& copies = "first") {
    for (const std::size_t disk : {0, 1}) write(disk, 1);
    shim.forget_log();
    return TwoDisks::inject({.fault = fault, .site = site, .copies = copies, .axes = axes});
  }

  std::errc write(std::size_t disk, std::uint8_t value) {
    return shim.front(disk).write(4096, Bytes(1024, value));
  }
  // Runs the writes with no fault, as the control, and then blanks the disks.
  void survey(const std::function<void()>& writes) {
    shim.watch_writes([&](IoRecord&, ByteView data) { control.add(shim.log(), data); });
    writes();
    control.end_workload(shim.log());
    shim.reset({2, PageImage::blank(shim.front(0).size_bytes())});
  }
  std::errc read(std::size_t disk) { return shim.front(disk).read(4096, buffer_); }
  std::uint8_t stored(std::uint64_t offset_bytes, std::size_t disk = 0) {
    return shim.peek({disk, offset_bytes, 1})[0];
  }

  Bytes buffer_ = Bytes(1024);
};

TEST_F(DiskFaults, ZerosAreReachedOnlyByARead) {
  const Injection injection = inject("disk.zeros");
  EXPECT_FALSE(evidence(injection).reached);
  read(0);
  EXPECT_EQ(buffer_, Bytes(1024));
  EXPECT_TRUE(evidence(injection).reached);
  EXPECT_EQ(stored(4096, 1), 1);
}

TEST_F(DiskFaults, AWriteHealsABadSectorUnlessItLasts) {
  const Injection injection = inject("disk.read-error");
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_EQ(read(0), std::errc::io_error);
  write(0, 1);
  EXPECT_EQ(read(0), kDone);
  EXPECT_FALSE(evidence(injection).repaired.empty());

  const Injection lasting = inject("disk.read-error", {{"persistence", "lasting"}});
  read(0);
  write(0, 1);
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_TRUE(evidence(lasting).repaired.empty());
}

TEST_F(DiskFaults, AReadErrorThatHappensOnceShowsARetry) {
  const Injection injection = inject("disk.read-error", {{"persistence", "once"}});
  EXPECT_EQ(read(0), std::errc::io_error);
  EXPECT_FALSE(evidence(injection).retried);
  EXPECT_EQ(read(0), kDone);
  EXPECT_TRUE(evidence(injection).retried);
}

TEST_F(DiskFaults, AWriteErrorLastsOrHappensOnce) {
  const Injection once = inject("disk.write-error", {{"persistence", "once"}});
  EXPECT_EQ(write(0, 2), std::errc::io_error);
  EXPECT_TRUE(evidence(once).repaired.empty());
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_FALSE(evidence(once).repaired.empty());

  inject("disk.write-error");
  write(0, 2);
  EXPECT_EQ(write(0, 2), std::errc::io_error);
  EXPECT_EQ(write(1, 2), kDone);
}

TEST_F(DiskFaults, ALostWriteIsNoFaultIfItChangesNothing) {
  const Injection injection = inject("disk.lost-write", Json::object(), "inode", "all");
  write(0, 1);
  EXPECT_FALSE(evidence(injection).reached);
  EXPECT_EQ(write(1, 2), kDone);
  EXPECT_EQ(stored(4096, 1), 1);
  EXPECT_TRUE(evidence(injection).reached);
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

TEST_F(DiskFaults, AMisdirectedWriteIsReachedByWhatItOverwrites) {
  const Injection injection = inject("disk.misdirected-write");
  write(0, 1);
  EXPECT_TRUE(evidence(injection).reached) << "though its own place already had those bytes";
  EXPECT_TRUE(evidence(injection).repaired.empty());
  shim.front(0).write(3072, Bytes(1024));
  EXPECT_FALSE(evidence(injection).repaired.empty());
}

TEST_F(DiskFaults, AWriteWithinOnePhysicalSectorCannotTear) {
  sectors = Sectors::emulated_512;
  const Injection small = inject("disk.torn-write");
  write(0, 2);
  EXPECT_EQ(stored(5119), 2);
  EXPECT_FALSE(evidence(small).reached);
  shim.lift_rules();
  inject("disk.torn-write");
  shim.front(0).write(4096, Bytes(3 * 4096, 3));
  EXPECT_EQ(std::pair(stored(8191), stored(8192)), (std::pair<std::uint8_t, std::uint8_t>(3, 0)));
}

// The first sector of new data goes to a journal, amid other things, and later to its own place. More
// follows.
TEST_F(DiskFaults, CopiesOfNewFileDataAreCountedAsTheControlWroteThem) {
  using Results = std::vector<bool>;
  const auto writes = [&] {
    Bytes data(1024);
    Bytes more(1024);
    fill_pattern(data, {1, 0, 1});
    fill_pattern(more, {1, 8, 1});
    return Results{write(0, 2) == kDone, shim.front(0).write(65536, Bytes(512, 9) + data) == kDone,
                   shim.front(0).write(8192, data) == kDone, shim.front(0).write(16384, more) == kDone};
  };
  survey(writes);
  for (const auto& [copies, results] : std::map<std::string, Results>{{"first", {true, false, true, true}},
                                                                      {"last", {true, true, false, true}},
                                                                      {"all", {true, false, false, true}}}) {
    inject("disk.write-error", Json::object(), "file-data", copies);
    EXPECT_EQ(writes(), results) << copies;
    shim.lift_rules();
  }
}

// The site's block held 7s at the end of the control, which wrote it once.
TEST_F(DiskFaults, AWriteToAFilesBlockIsCaughtOnlyIfItIsKnownToBeTheFiles) {
  const Extent block{0, 4096, 1024};
  site.written = std::make_shared<ControlWrites>(ControlWrites{{block}, {{{0, 4096}, Bytes(1024, 7)}}});
  for (const bool diverges : {false, true}) {
    for (const std::uint8_t value : {7, 8}) {
      inject("disk.write-error", Json::object(), "path:*");
      if (diverges) shim.front(0).write(65536, Bytes(512, 1));
      EXPECT_EQ(write(0, value) != kDone, value == 7 || !diverges);
      shim.lift_rules();
    }
  }
}

// The second and third writes are the sides of a mirror. The last has the same bytes, but comes after a
// flush.
TEST_F(DiskFaults, TheNthWriteHasItsCopiesToo) {
  using Results = std::vector<bool>;
  const auto writes = [&] {
    Results results{shim.front(0).write(0, Bytes(512, 9)) == kDone, write(0, 2) == kDone,
                    write(1, 2) == kDone};
    shim.front(0).flush();
    results.push_back(shim.front(0).write(65536, Bytes(1024, 2)) == kDone);
    return results;
  };
  survey(writes);
  for (const int nth : {2, 3}) {
    for (const auto& [copies, results] :
         std::map<std::string, Results>{{"first", {true, false, true, true}},
                                        {"last", {true, true, false, true}},
                                        {"all", {true, false, false, true}}}) {
      inject("disk.write-error", {{"nth", nth}}, kAnyWrite, copies);
      EXPECT_EQ(writes(), results) << copies;
      shim.lift_rules();
    }
  }
}

TEST_F(DiskFaults, TheNthWriteCountsOverAllDisks) {
  const Injection injection = inject("disk.write-error", {{"nth", 2}}, kAnyWrite);
  EXPECT_EQ(write(0, 2), kDone);
  EXPECT_EQ(write(1, 2), std::errc::io_error);
  Json record;
  injection.complete(record);
  EXPECT_EQ(record["caught"], Json::parse(R"([{"disk": 1, "offset": 4096, "length": 1024}])"));
}

TEST_F(DiskFaults, AFlushErrorIsReachedByTheFlushThatFails) {
  for (const std::string persistence : {"once", "lasting"}) {
    shim.lift_rules();
    shim.forget_log();
    const Injection injection =
        inject("disk.flush-error", {{"disks", 1}, {"nth", 2}, {"persistence", persistence}}, "");
    EXPECT_EQ(shim.front(0).flush(), kDone);
    EXPECT_EQ(shim.front(1).flush(), kDone);
    EXPECT_FALSE(evidence(injection).reached);
    EXPECT_EQ(shim.front(1).flush(), std::errc::io_error);
    EXPECT_TRUE(evidence(injection).reached);
    EXPECT_EQ(shim.front(1).flush(), persistence == "once" ? kDone : std::errc::io_error);
  }
}

TEST_F(DiskFaults, AFailedDiskIsReachedByAnyRequestToIt) {
  const Injection injection = inject("disk.fail", {{"disks", "last"}}, "");
  EXPECT_EQ(read(0), kDone);
  EXPECT_FALSE(evidence(injection).reached);
  EXPECT_EQ(shim.front(1).flush(), std::errc::io_error);
  EXPECT_TRUE(evidence(injection).reached);
}

}  // namespace rotlab
