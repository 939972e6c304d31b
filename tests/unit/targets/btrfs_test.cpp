#include <fmt/core.h>
#include <gmock/gmock.h>

#include "common/named.hpp"
#include "fake_disks.hpp"
#include "targets/btrfs/compression.hpp"
#include "targets/btrfs/redundancy.hpp"
#include "targets/registry.hpp"

namespace rotlab::btrfs {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;
using Places = std::vector<Extent>;

constexpr std::uint64_t kKiB = 1 << 10;
constexpr std::uint64_t kMiB = 1 << 20;
constexpr std::uint64_t kUnit = 64 * kKiB;

std::string chunk_item(const std::string& profile, std::size_t stripes) {
  std::string item = fmt::format(
      "leaf 1 items 1\n\titem 0 key (FIRST_CHUNK_TREE CHUNK_ITEM 1048576) itemoff 1 itemsize 1\n"
      "\t\tlength 3145728 owner 2 stripe_len 65536 type DATA|{}\n\t\tnum_stripes {} sub_stripes {}\n",
      profile, stripes, profile == "RAID10" ? 2 : 1);
  for (std::size_t stripe = 0; stripe < stripes; ++stripe)
    item += fmt::format("\t\t\tstripe {} devid {} offset {}\n", stripe, stripe + 1, (stripe + 2) * kMiB);
  return item;
}

// One chunk at the address 1 MiB, with a stripe on each disk, and any `more` items.
class ChunkDisks : public FakeDisks {
 public:
  ChunkDisks(const std::string& profile, std::size_t count, const std::string& more = "")
      : FakeDisks(chunk_item(profile, count) + more, count) {
    for (std::size_t disk = 0; disk < count; ++disk) {
      put(disk, 64 * kKiB + 64, "_BHRfS_M");
      put(disk, 64 * kKiB + 201, std::string(1, static_cast<char>(disk + 1)));
      put(disk, 64 * kKiB + 209 + 3, "\x01");  // It uses 16 MiB of the disk.
    }
  }
  bool works(std::size_t disk) const override { return !failed.contains(disk); }

  DiskSet failed;
};

// A place in the chunk's stripe on that disk.
Extent in_row(std::size_t disk, std::uint64_t row, std::uint64_t length_bytes = 1) {
  return {disk, (disk + 2) * kMiB + row * kUnit, length_bytes};
}

Places places_of_unit(const std::string& profile, std::size_t count, std::uint64_t unit) {
  ChunkDisks disks(profile, count);
  Members members(disks, disk_devices(count));
  return ChunkMap(members).on_disks("", kMiB + unit * kUnit, 1).at(0).copies;
}

std::unique_ptr<Target> laid_out(const std::string& layout, std::optional<std::size_t> disks = {}) {
  return make_target("btrfs", {.layout = split(layout, " "), .disks = disks});
}

}  // namespace

TEST(Btrfs, IsMadeAsItsLayoutSays) {
  EXPECT_EQ(make_target("btrfs-raid5")->format()[0].name,
            "mkfs.btrfs -q -d raid5 -m raid1 /dev/vdb /dev/vdc /dev/vdd");
  const std::vector<std::tuple<std::string, std::size_t, double>> usual{
      {"single", 1, 1},  {"dup", 1, 0.5},  {"raid0", 2, 2}, {"raid1", 2, 1},        {"raid1c3", 3, 1},
      {"raid1c4", 4, 1}, {"raid10", 4, 2}, {"raid6", 4, 2}, {"raid5 raid1c4", 4, 3}};
  for (const auto& [layout, disks, usable] : usual) {
    EXPECT_EQ(laid_out(layout)->needs().disks, disks) << layout;
    EXPECT_EQ(laid_out(layout)->shape().usable_disks, usable) << layout;
  }
  EXPECT_EQ(laid_out("raid1", 3)->shape().usable_disks, 1.5);
  EXPECT_EQ(make_target("btrfs-raid1", {.create_options = {"-dsingle"}})->shape().usable_disks, 2);

  const auto layered = make_target("btrfs-raid1", {.disks = 2, .devices = {"/dev/a", "/dev/b"}});
  EXPECT_EQ(layered->format()[0].name, "mkfs.btrfs -q -d raid1 -m raid1 /dev/a /dev/b");
  EXPECT_EQ(layered->mount()[0].body["options"], "device=/dev/b");
}

TEST(Btrfs, RefusesALayoutWithItsCause) {
  const auto is_refused = [](const char* words) {
    return testing::ThrowsMessage<InputError>(HasSubstr(words));
  };
  EXPECT_THAT([] { laid_out("raid7"); }, is_refused("no profile \"raid7\""));
  EXPECT_THAT([] { laid_out("raid5 0 1 2"); }, is_refused("one for data and one for metadata"));
  EXPECT_THAT(([] { laid_out("raid5 raid1c4", 3); }),
              is_refused("raid1c4 needs 4 disks, and this target has 3"));
  EXPECT_THAT(([] { make_target("btrfs-raid5", {.create_options = {"--mixed"}}); }),
              is_refused("one profile"));
}

TEST(Btrfs, MapsEachProfileToItsDisks) {
  EXPECT_EQ(places_of_unit("RAID0", 3, 4), (Places{in_row(1, 1)}));
  EXPECT_EQ(places_of_unit("RAID1C3", 3, 4), (Places{in_row(0, 4), in_row(1, 4), in_row(2, 4)}));
  EXPECT_EQ(places_of_unit("RAID10", 4, 3), (Places{in_row(2, 1), in_row(3, 1)}));
  EXPECT_EQ(places_of_unit("RAID5", 2, 1), (Places{in_row(1, 1), in_row(0, 1)}));
  EXPECT_EQ(places_of_unit("RAID5", 3, 1), (Places{in_row(1, 0), in_row(2, 0)}));
  EXPECT_EQ(places_of_unit("RAID5", 3, 3), (Places{in_row(2, 1), in_row(0, 1)}));
  EXPECT_EQ(places_of_unit("RAID6", 4, 5), (Places{in_row(3, 2), in_row(0, 2), in_row(1, 2)}));

  ChunkDisks disks("RAID1", 2,
                   "\titem 1 key (FIRST_CHUNK_TREE CHUNK_ITEM 1) \n\t\tlength 1\n\t\tnum_stripes 0\n");
  Members members(disks, disk_devices(2));
  EXPECT_THAT([&] { ChunkMap{members}; }, testing::ThrowsMessage<HarnessError>(HasSubstr("impossible")));
}

// In the second row of five disks, the data starts on disk 1, P is on disk 4, and Q on disk 0.
TEST(Btrfs, RebuildsFromParityWhateverTwoDisksFail) {
  const auto with_row = [](const std::string& bytes, const DiskSet& failed) {
    ChunkDisks disks("RAID6", 5);
    disks.failed = failed;
    for (std::size_t disk = 0; disk < 5; ++disk)
      disks.put(disk, in_row(disk, 1).offset_bytes, failed.contains(disk) ? "?" : bytes.substr(disk, 1));
    Members members(disks, disk_devices(5));
    const ChunkMap chunks(members);
    const DiskPiece second = chunks.on_disks("", kMiB + 4 * kUnit, 1).at(0);
    return std::pair(content_of(members, chunks, second), copies_agree(members, chunks, second));
  };
  // Q is 0x11 + 2 * 0x80 + 4 * 0x03, where 2 * 0x80 is 0x1d.
  const std::string row = "\x00\x11\x80\x03\x92"s;
  for (std::size_t first = 0; first < 5; ++first) {
    for (std::size_t second = first; second < 5; ++second)
      EXPECT_EQ(with_row(row, {first, second}), std::pair(std::optional(Bytes{0x80}), true))
          << first << second;
  }
  EXPECT_EQ(with_row(row, {0, 2, 4}).first, std::nullopt);
  EXPECT_FALSE(with_row("\x01\x11\x80\x03\x92", {}).second);
  EXPECT_FALSE(with_row("\x01\x11\x80\x03\x92", {2}).second);
}

TEST(Btrfs, KnowsTheCopiesOfWhatWasRead) {
  const auto copies = [](ChunkDisks& disks, const Extent& extent) {
    return laid_out("raid1", disks.count())->copies_of(disks, {extent}).at(0).copies;
  };
  ChunkDisks mirror("RAID1", 2);
  EXPECT_EQ(copies(mirror, in_row(1, 1)), (Places{in_row(1, 1), in_row(0, 1)}));
  EXPECT_EQ(copies(mirror, {1, 64 * kKiB, 4096}), (Places{{1, 64 * kKiB, 4096}, {0, 64 * kKiB, 4096}}));
  mirror.put(0, in_row(0, 1).offset_bytes, "x");
  EXPECT_EQ(copies(mirror, in_row(1, 1)), (Places{in_row(1, 1)}));
  mirror.failed = {0};
  EXPECT_EQ(copies(mirror, in_row(1, 1)), (Places{in_row(1, 1), in_row(0, 1)}));

  ChunkDisks striped("RAID5", 3);
  striped.put(2, in_row(2, 1).offset_bytes, "x");
  EXPECT_EQ(copies(striped, in_row(2, 1)), (Places{in_row(2, 1)}));
  striped.put(0, in_row(0, 1).offset_bytes, "x");
  EXPECT_EQ(copies(striped, in_row(2, 1)), (Places{in_row(2, 1), in_row(0, 1)}));
}

TEST(Btrfs, ProvesAFilesShareOfAnExtentByTheMirrorThatWorks) {
  ChunkDisks disks("RAID1", 2,
                   "\titem 1 key (257 INODE_ITEM 0) itemoff 1 itemsize 1\n\t\ttransid 1 size 4 nbytes 4096\n"
                   "\titem 2 key (257 EXTENT_DATA 0) itemoff 1 itemsize 53\n"
                   "\t\textent data disk byte 1048576 nr 131072\n"
                   "\t\textent data offset 65536 nr 4096 ram 131072\n\t\textent compression 0 (none)\n");
  const Probe probe{.file_inode = 257, .file_bytes = 4, .confirm = [](auto, ByteView content) {
                      require_arrival(std::string(content.begin(), content.end()) == "text", "the text");
                    }};
  const auto sites = make_target("btrfs-raid1")->disk_sites();
  const auto locate = [&] { return require_named(sites, "file-data", "site").locate(disks, probe); };
  disks.failed = {0};
  EXPECT_THROW(locate(), HarnessError);
  disks.put(1, in_row(1, 1).offset_bytes, "text");
  EXPECT_EQ(locate().at(0).copies, (Places{in_row(0, 1, 4), in_row(1, 1, 4)}));
}

TEST(Btrfs, LeavesOutThePaddingOfACompressedExtent) {
  const auto length = [](std::uint64_t method, const std::string& start, std::size_t stored_bytes = 4096) {
    Bytes stored(start.begin(), start.end());
    stored.resize(stored_bytes);
    return stream_bytes(method, stored);
  };
  EXPECT_EQ(length(1, "\x78\x9c\x4b\x04\x00\x00\x62\x00\x62"s), 9);
  EXPECT_EQ(length(2, "\x20\x00\x00\x00\x18"s), 32);
  // A block of one repeated byte, and a last one of two raw bytes.
  const std::string frame = "\x28\xb5\x2f\xfd\x20\x0c\x52\x00\x00x\x11\x00\x00\x00\x00"s;
  EXPECT_EQ(length(3, frame), 15);
  EXPECT_THROW(length(3, frame, 8192), HarnessError);
  for (const std::uint64_t method : {1, 2, 3}) {
    EXPECT_THROW(length(method, ""), HarnessError);
    EXPECT_THROW(length(method, "some plain text"), HarnessError);
  }
}

TEST(Btrfs, GoesOnWithoutAsManyDisksAsBothProfilesSpare) {
  EXPECT_TRUE(laid_out("raid6 raid1c3")->upkeep({0, 3}).take_out);
  EXPECT_FALSE(laid_out("raid6 raid1")->upkeep({0, 3}).take_out);
  EXPECT_FALSE(laid_out("raid0 raid1")->upkeep({1}).take_out);
  EXPECT_THAT(names_of(laid_out("raid1c3")->upkeep({0, 2}).rebuild),
              testing::IsSupersetOf({"btrfs replace start -B -f 1 /dev/vdb /mnt/fs",
                                     "btrfs replace start -B -f 3 /dev/vdd /mnt/fs"}));
  const std::vector<Rung> ladder = laid_out("raid1")->upkeep({0}).ladder;
  EXPECT_EQ(ladder.at(0).kind, RungKind::degraded);
  EXPECT_TRUE(std::ranges::is_sorted(ladder, {}, &Rung::kind));
}

}  // namespace rotlab::btrfs
