#include <fmt/core.h>
#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include "common/hash.hpp"
#include "common/named.hpp"
#include "common/random.hpp"
#include "targets/registry.hpp"
#include "targets/zfs/geometry.hpp"
#include "targets/zfs/labels.hpp"
#include "targets/zfs/placement.hpp"
#include "zfs_disks.hpp"

namespace rotlab::zfs {
namespace {

using Columns = std::vector<Extent>;

constexpr std::uint64_t kFirstAddress = 4 << 20;
constexpr std::uint64_t kSmallSector = 512;

// A pool with sectors of 512 bytes.
class FakePool : public FakeDisks {
 public:
  explicit FakePool(const std::string& words, const std::string& listing = "")
      : FakeDisks(listing, Layout(split(words, " ")).disks()), layout(split(words, " ")) {
    for (std::size_t vdev = 0; vdev < layout.vdevs().size(); ++vdev) {
      for (const std::size_t disk : layout.vdevs()[vdev].disks)
        put_zfs_labels(*this, disk, 9, static_cast<char>(vdev));
    }
  }

  bool works(std::size_t disk) const override { return !dead.contains(disk); }

  // Writes the parity by Horner's rule, as ZFS does.
  void store(const Address& address, const std::string& content) {
    std::size_t done = 0;
    for (const ParityRow& row :
         rows_of(layout.vdevs()[address.vdev], kSmallSector, address.offset_bytes, content.size())) {
      Strings sums(row.parity.size(), std::string(row.data[0].length_bytes, 0));
      for (const Extent& column : row.data) {
        const std::string bytes = content.substr(done, column.length_bytes);
        done += bytes.size();
        put(column.disk, column.offset_bytes, bytes);
        for (std::size_t parity = 0; parity < sums.size(); ++parity) fold_in(sums[parity], parity, bytes);
      }
      for (std::size_t parity = 0; parity < sums.size(); ++parity)
        put(row.parity[parity].disk, row.parity[parity].offset_bytes, sums[parity]);
    }
  }

  Layout layout;
  DiskSet dead;

 private:
  static void fold_in(std::string& sum, std::size_t doublings, const std::string& column) {
    for (std::size_t at = 0; at < sum.size(); ++at) {
      unsigned byte = static_cast<std::uint8_t>(sum[at]);
      for (std::size_t count = 0; count < doublings; ++count)
        byte = byte < 0x80 ? 2 * byte : (2 * byte) ^ 0x11d;
      sum[at] = static_cast<char>(byte ^ (at < column.size() ? static_cast<std::uint8_t>(column[at]) : 0));
    }
  }
};

std::string random_sectors(Random& random, std::size_t count) {
  std::string content(count * kSmallSector, 0);
  for (char& byte : content) byte = static_cast<char>(random.next());
  return content;
}

Block block_holding(const std::string& content, const std::vector<Address>& addresses) {
  return {.addresses = addresses,
          .physical_bytes = content.size(),
          .checksum_kind = "sha256",
          .checksum = {hash_number(content), 0, 0, 0}};
}

std::string any_vdev(Random& random) {
  const std::size_t parity = 1 + random.below(3);
  const std::size_t disks = parity + 1 + random.below(8 - parity);
  const std::size_t spares = random.below(disks - parity);
  const Strings kinds{
      "mirror", fmt::format("raidz{}", parity),
      fmt::format("draid{}:{}d:{}s", parity, 1 + random.below(disks - parity - spares), spares)};
  std::string words = kinds[random.below(kinds.size())];
  for (std::size_t disk = 0; disk < disks; ++disk) words += fmt::format(" {}", disk);
  return words;
}

// Near the end of one of a draid's groups, so that blocks often cross into the next.
std::uint64_t any_address(Random& random, const Vdev& vdev) {
  const std::uint64_t width = vdev.data_columns + vdev.parity;
  return ((1 + random.below(4)) * (16 << 20) - random.below(6) * kSmallSector) * width;
}

std::vector<ParityRow> rows_on(const std::string& words, std::uint64_t address, std::uint64_t length_bytes) {
  std::vector<ParityRow> rows =
      rows_of(Layout(split(words, " ")).vdevs()[0], kSmallSector, address, length_bytes);
  for (ParityRow& row : rows) {
    for (Extent& column : row.data) column.offset_bytes -= kFirstAddress;
    for (Extent& column : row.parity) column.offset_bytes -= kFirstAddress;
  }
  return rows;
}

// What zdb lists of a dataset whose object 2 has these pointers, and its dnode in a block at address 0.
std::string listing_of_file(const std::string& pointers) {
  const std::string heading = "\n    Object  lvl   iblk   dblk  dsize  dnsize  lsize   %full  type\n";
  return "Dataset tank/fs [ZPL], ID 54, cr_txg 6, 690K, 22 objects\n" + heading +
         "         0    6   128K    16K    56K     512    32K   10.94  DMU dnode\nIndirect blocks:\n" +
         fmt::format(
             "               0      L0 DVA[0]=<0:0:200> [L0 DMU dnode] sha256 lz4 unencrypted LE "
             "size=4000L/200P birth=4L/4P fill=1 cksum={:x}:0:0:0\n",
             hash_number(std::string(kSmallSector, 0))) +
         heading + "         2    1   128K    512    512     512    512  100.00  ZFS plain file\n" + pointers;
}

DiskSite file_data_in(DiskInspector& disks) {
  const auto sites = make_target("zfs")->disk_sites();
  const auto confirm = [](auto, auto) { require_arrival(false, "the data"); };
  return require_named(sites, "file-data", "site")
      .locate(disks, {.file_inode = 2, .directory_inode = 3, .file_bytes = 512, .confirm = confirm});
}

}  // namespace

TEST(ZfsGeometry, ARaidzStartsWithItsParity) {
  ParityRow row = rows_on("raidz 0 1 2", 1024, 1536)[0];
  EXPECT_EQ(row.parity + row.data, (Columns{{2, 0, 1024}, {0, 512, 1024}, {1, 512, 512}}));
  row = rows_on("raidz 0 1 2", 3 << 20, 512)[0];
  EXPECT_EQ(row.parity + row.data, (Columns{{1, 1 << 20, 512}, {0, 1 << 20, 512}}));
  // Only a single parity changes its place in odd mebibytes.
  row = rows_on("raidz2 3 2 1 0", 1 << 20, 512)[0];
  EXPECT_EQ(row.parity + row.data, (Columns{{3, 1 << 18, 512}, {2, 1 << 18, 512}, {1, 1 << 18, 512}}));
}

RC_GTEST_PROP(ZfsPlacement, HasEveryCopyWhicheverDisksHaveFailedOrAreStale, (std::uint64_t seed)) {
  Random random(seed);
  const std::string words = any_vdev(random);
  RC_LOG() << words;
  FakePool pool(words);
  const Vdev& vdev = pool.layout.vdevs()[0];
  const std::string content = random_sectors(random, 1 + random.below(9));
  const Block block = block_holding(content, {{0, any_address(random, vdev)}});
  pool.store(block.addresses[0], content);
  const DiskSite whole = Placer(pool, pool.layout).require(block).parts;

  DiskSet harmed;
  while (harmed.size() < vdev.parity) harmed.insert(random.below(vdev.disks.size()));
  Bytes first_copies;
  for (const DiskPiece& part : whole) {
    first_copies = first_copies + pool.read(part.copies[0]);
    DiskSet holders;
    for (const Extent& copy : part.copies) holders.insert(copy.disk);
    RC_ASSERT(holders.size() == 1 + vdev.parity);
  }
  RC_ASSERT(first_copies == Bytes(content.begin(), content.end()));
  for (const DiskPiece& part : whole) {
    for (const Extent& copy : part.copies) {
      if (harmed.contains(copy.disk)) pool.put(copy.disk, copy.offset_bytes, "out of date");
    }
  }
  for (const std::size_t disk : harmed) {
    if (random.below(2) == 0) pool.dead.insert(disk);
  }

  const PlacedBlock placed = Placer(pool, pool.layout).require(block);
  RC_ASSERT(placed.content == first_copies);
  RC_ASSERT(std::ranges::equal(placed.parts, whole, {}, &DiskPiece::copies, &DiskPiece::copies));
}

TEST(ZfsPlacement, ProvesNothingByAFailedDisk) {
  Random random(1);
  FakePool pool("mirror 0 1");
  const std::string content = random_sectors(random, 1);
  pool.put(0, kFirstAddress, content);
  const Block block = block_holding(content, {{0, 0}});
  EXPECT_EQ(Placer(pool, pool.layout).require(block).parts[0].copies.size(), 2);
  pool.dead = {0};
  EXPECT_THROW(Placer(pool, pool.layout).require(block), HarnessError);
}

TEST(ZfsPlacement, CutsABlockWhereAnyOfItsVdevsDoes) {
  Random random(1);
  FakePool pool("raidz 0 1 2 special 3");
  const std::string content = random_sectors(random, 3);
  const Block block = block_holding(content, {{1, 0}, {0, 0}});
  for (const Address& address : block.addresses) pool.store(address, content);
  const DiskSite parts = Placer(pool, pool.layout).require(block).parts;
  const auto at = [](std::size_t disk, std::uint64_t offset_bytes, std::uint64_t length_bytes) {
    return Extent{disk, kFirstAddress + offset_bytes, length_bytes};
  };
  ASSERT_EQ(parts.size(), 2);
  EXPECT_EQ(parts[0].copies, (Columns{at(3, 0, 1024), at(1, 0, 1024), at(0, 0, 1024)}));
  EXPECT_EQ(parts[1].copies, (Columns{at(3, 1024, 512), at(2, 0, 512), at(0, 0, 512)}));
}

TEST(ZfsLabels, MustAgreeWithTheLayout) {
  FakePool pool("mirror 0 1");
  EXPECT_EQ(sector_bytes_of(pool, pool.layout, 0), 512);
  put_zfs_labels(pool, 1, 9, 1);
  EXPECT_THAT([&] { sector_bytes_of(pool, pool.layout, 0); },
              testing::ThrowsMessage<HarnessError>(testing::HasSubstr("disk 1 is no longer")));
  pool.dead = {1};
  put_zfs_labels(pool, 0, 70, 0);
  EXPECT_THAT([&] { sector_bytes_of(pool, pool.layout, 0); },
              testing::ThrowsMessage<HarnessError>(testing::HasSubstr("impossible")));
}

TEST(ZfsLabels, HaveTheUberblockOnAFailedDiskWhereItsVdevHasIt) {
  using namespace std::string_literals;
  FakePool pool("mirror 0 1 mirror 2 3");
  pool.dead = {0, 2};
  pool.put(1, (128 + 7) << 10, "\x0c\xb1\xba\0\0\0\0\0\0\0\0\0\0\0\0\0\7"s);
  const DiskPiece active = uberblock_of(pool, pool.layout, 7);
  ASSERT_EQ(active.copies.size(), 5);
  EXPECT_EQ(active.copies.front(), (Extent{0, (128 + 7) << 10, 1024}));
  EXPECT_EQ(active.copies.back(), (Extent{1, (128 + 7) << 10, 1024}));
}

TEST(ZfsRecords, AreProvenByChecksumContentOrZdb) {
  const std::vector<Strings> cases{{"skein uncompressed unencrypted", "the data"},
                                   {"fletcher4 lz4 unencrypted", "sound copies"},
                                   {"sha256 uncompressed encrypted", "sound copies"},
                                   {"skein lz4 unencrypted", "zdb reads other bytes"}};
  for (const Strings& words : cases) {
    FakePool pool("0", listing_of_file("   0 L0 DVA[0]=<0:400:200> [L0 ZFS plain file] " + words[0] +
                                       " size=200L/200P cksum=1:2:3:4\n"));
    EXPECT_THAT([&] { file_data_in(pool); },
                testing::ThrowsMessage<HarnessError>(testing::HasSubstr(words[1])));
  }
}

TEST(ZfsRecords, ThatAreEmbeddedLieInTheBlockOfTheirPointer) {
  FakePool pool("0",
                listing_of_file("   0 L0 EMBEDDED [L0 ZFS plain file] et=0 lz4 size=200L/1aP birth=4L\n"));
  const DiskSite site = file_data_in(pool);
  ASSERT_EQ(site.size(), 1);
  EXPECT_EQ(site[0].copies, (Columns{{0, kFirstAddress, 512}}));
}

}  // namespace rotlab::zfs
