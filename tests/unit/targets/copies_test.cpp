#include <gmock/gmock.h>

#include "fake_disks.hpp"
#include "targets/copies.hpp"
#include "targets/registry.hpp"
#include "zfs_disks.hpp"

namespace rotlab {
namespace {

using Pieces = std::vector<std::vector<Extent>>;

constexpr std::uint64_t kKiB = 1 << 10;
constexpr std::uint64_t kMiB = 1 << 20;

Pieces extents_in(const DiskSite& site) {
  Pieces pieces;
  for (const DiskPiece& piece : site) pieces.push_back(piece.copies);
  return pieces;
}

// The superblocks of an array whose data starts at 1 MiB, in chunks of 512 KiB.
FakeDisks array_of(std::uint64_t level, std::size_t count) {
  FakeDisks disks("", count);
  for (std::size_t disk = 0; disk < count; ++disk) {
    const auto put = [&](std::uint64_t at, std::uint64_t number) {
      for (; number != 0; number >>= 8)
        disks.put(disk, 4096 + at++, std::string(1, static_cast<char>(number)));
    };
    const std::map<std::uint64_t, std::uint64_t> fields{
        {0, 0xa92b4efc}, {72, level}, {76, level == 10 ? 0x102 : 2}, {80, 32768}, {88, 1024}, {92, count},
        {128, 2048},     {160, disk}};
    for (const auto& [at, number] : fields) put(at, number);
    for (std::size_t slot = 0; slot < count; ++slot) put(256 + 2 * slot, slot);
  }
  return disks;
}

Pieces copies_on(const std::string& target, FakeDisks& disks, const Extent& extent) {
  return extents_in(make_target(target)->copies_of(disks, {extent}));
}

FakeDisks pool_with(const std::string& listing, std::size_t count) {
  FakeDisks disks(listing, count);
  for (std::size_t disk = 0; disk < count; ++disk) put_zfs_labels(disks, disk);
  return disks;
}

}  // namespace

TEST(Copies, AnExtentIsCutWhereItsCopiesChange) {
  const CopyIndex index({{.copies = {{0, 100, 50}, {1, 500, 50}}}, {.copies = {{0, 900, 10}, {1, 560, 10}}}});
  EXPECT_EQ(
      extents_in(index.copies_of({1, 540, 40})),
      (Pieces{{{1, 540, 10}, {0, 140, 10}}, {{1, 550, 10}}, {{1, 560, 10}, {0, 900, 10}}, {{1, 570, 10}}}));
  EXPECT_EQ(extents_in(index.copies_of({0, 0, 8})), (Pieces{{{0, 0, 8}}}));
  EXPECT_EQ(extents_in(index.copies_of({2, 560, 8})), (Pieces{{{2, 560, 8}}}));
}

TEST(Copies, OfAZfsBlockAreItsDittosOnEachSide) {
  FakeDisks disks = pool_with(
      "objset 5 object 2 level 0 offset 0x0 DVA[0]=<0:0:1000> DVA[1]=<0:100000:1000> [L0 x] sha256 "
      "size=200L/200P\n",
      2);
  EXPECT_EQ(copies_on("zfs-mirror", disks, {1, 4 * kMiB, 4096}),
            (Pieces{{{1, 4 * kMiB, 4096}, {0, 4 * kMiB, 4096}, {0, 5 * kMiB, 4096}, {1, 5 * kMiB, 4096}}}));
  EXPECT_EQ(copies_on("zfs-mirror", disks, {0, 16 * kKiB, 4096}).at(0).size(), 8);
  EXPECT_EQ(copies_on("zfs-mirror", disks, {0, 9 * kMiB, 4096}),
            (Pieces{{{0, 9 * kMiB, 4096}, {1, 9 * kMiB, 4096}}}));
  disks.put(1, 9 * kMiB, "other");
  EXPECT_EQ(copies_on("zfs-mirror", disks, {0, 9 * kMiB, 4096}), (Pieces{{{0, 9 * kMiB, 4096}}}));
}

TEST(Copies, OfAZfsBlockOrLabelAreNeverOnTheLogDisk) {
  FakeDisks disks = pool_with(
      "objset 5 object 2 level 0 offset 0x0 DVA[0]=<0:0:1000> DVA[1]=<0:100000:1000> [L0 x] sha256 "
      "size=200L/200P\n"
      "objset 5 object 0 level -2 offset 0x0 DVA[0]=<1:0:1000> [L0 ZIL intent log] zilog2 size=1000L/1000P\n",
      2);
  EXPECT_EQ(copies_on("zfs-slog", disks, {0, 4 * kMiB, 4096}),
            (Pieces{{{0, 4 * kMiB, 4096}, {0, 5 * kMiB, 4096}}}));
  EXPECT_EQ(copies_on("zfs-slog", disks, {1, 4 * kMiB, 4096}), (Pieces{{{1, 4 * kMiB, 4096}}}));
  for (const std::size_t disk : {0, 1}) {
    const auto labels = copies_on("zfs-slog", disks, {disk, 16 * kKiB, 4096}).at(0);
    EXPECT_THAT(labels,
                testing::AllOf(testing::SizeIs(4), testing::Each(testing::Field(&Extent::disk, disk))));
  }
}

TEST(Copies, OfARaidzColumnAreItsParityIfThatHolds) {
  FakeDisks disks =
      pool_with("objset 5 object 2 level 0 offset 0x0 DVA[0]=<0:0:4000> [L0 x] sha256 size=2000L/2000P\n", 3);
  disks.put(2, 4 * kMiB, "data");
  EXPECT_EQ(copies_on("zfs-raidz", disks, {2, 4 * kMiB, 4096}), (Pieces{{{2, 4 * kMiB, 4096}}}));
  disks.put(0, 4 * kMiB, "data");
  EXPECT_EQ(copies_on("zfs-raidz", disks, {2, 4 * kMiB, 4096}),
            (Pieces{{{2, 4 * kMiB, 4096}, {0, 4 * kMiB, 4096}}}));
}

TEST(Copies, InAnArrayAreTheOtherSideOrTheParity) {
  FakeDisks mirror = array_of(1, 2);
  EXPECT_EQ(copies_on("ext4-md1", mirror, {1, 2 * kMiB, 4096}),
            (Pieces{{{1, 2 * kMiB, 4096}, {0, 2 * kMiB, 4096}}}));
  EXPECT_EQ(copies_on("ext4-md1", mirror, {1, 4096, 512}), (Pieces{{{1, 4096, 512}, {0, 4096, 512}}}));
  mirror.put(0, 2 * kMiB, "other");
  EXPECT_EQ(copies_on("ext4-md1", mirror, {1, 2 * kMiB, 4096}), (Pieces{{{1, 2 * kMiB, 4096}}}));

  // The second stripe has its parity on the middle disk, and its first data on the last.
  FakeDisks striped = array_of(5, 3);
  const auto second = [](std::size_t disk) { return Extent{disk, kMiB + 512 * kKiB, 4096}; };
  EXPECT_EQ(copies_on("ext4-md5", striped, second(0)), (Pieces{{second(0), second(1)}}));
  EXPECT_EQ(copies_on("ext4-md5", striped, second(2)), (Pieces{{second(2), second(1)}}));
  EXPECT_EQ(copies_on("ext4-md5", striped, second(1)), (Pieces{{second(1), second(2)}}));

  // In RAID-6 that stripe has P and Q on the last two disks.
  FakeDisks doubly = array_of(6, 4);
  EXPECT_EQ(copies_on("ext4-md6", doubly, second(1)), (Pieces{{second(1), second(2), second(3)}}));
  FakeDisks paired = array_of(10, 4);
  EXPECT_EQ(extents_in(make_target("ext4", {.under = {"md10"}})->copies_of(paired, {second(3)})),
            (Pieces{{second(3), second(2)}}));
}

}  // namespace rotlab
