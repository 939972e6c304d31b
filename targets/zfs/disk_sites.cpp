#include "targets/zfs/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"
#include "targets/zfs/layout.hpp"
#include "targets/zfs/raidz.hpp"

namespace rotlab::zfs {
namespace {

// The on-disk format, from sys/vdev_impl.h, sys/uberblock_impl.h and sys/dnode.h.
constexpr std::uint64_t kLabelBytes = 256 << 10;
constexpr std::uint64_t kConfigurationStart = 16 << 10;
constexpr std::uint64_t kRingStart = 128 << 10;
constexpr std::uint64_t kSmallestSlotBytes = 1 << 10;
constexpr std::uint64_t kUberblockMagic = 0x00bab10c;
constexpr std::uint64_t kGroupInUberblock = 16;
constexpr std::uint64_t kAllocatableStart = 4 << 20;
constexpr std::uint64_t kDnodesPerBlock = 32;
constexpr int kObjectSetLevel = -1;

class Pool {
 public:
  Pool(DiskInspector& disks, const Probe& probe, bool raidz)
      : disks_(disks),
        probe_(probe),
        raidz_(raidz),
        listing_(disks.tool({"zdb", "-e", "-p", "/dev", "-L", "-d", "-u", "-bbbbb", kPool})) {}

  DiskSite label() const {
    return {in_each_label("the pool's configuration", kConfigurationStart, kRingStart)};
  }

  DiskSite uberblock() const {
    const std::uint64_t group = required_number(listing_, "\ttxg =");
    for (std::uint64_t slot = kRingStart; slot < kLabelBytes; slot += kSmallestSlotBytes) {
      if (number_on_disk(disks_, {0, slot, 8}) != kUberblockMagic ||
          number_on_disk(disks_, {0, slot + kGroupInUberblock, 8}) != group)
        continue;
      return {in_each_label(fmt::format("the active uberblock, of txg {}", group), slot,
                            slot + kSmallestSlotBytes)};
    }
    return {};
  }

  DiskSite mos_objset() const { return blocks(0, 0, kObjectSetLevel); }
  DiskSite mos_dnode() const { return blocks(0, 0, 0, 0); }
  DiskSite fs_objset() const { return blocks(dataset(), 0, kObjectSetLevel); }
  DiskSite fs_indirect() const { return blocks(dataset(), 0, 1); }
  DiskSite fs_dnode() const { return blocks(dataset(), 0, 0, probe_.file_inode / kDnodesPerBlock); }
  DiskSite directory() const { return blocks(dataset(), probe_.directory_inode, 0); }
  DiskSite file_map() const { return blocks(dataset(), probe_.file_inode, 1); }
  DiskSite file_data() const {
    return with_file_content(disks_, blocks(dataset(), probe_.file_inode, 0), probe_);
  }

  DiskSite space_maps() const {
    return blocks_where([](const std::string& line) { return contains_any(line, {"[L0 SPA space map]"}); });
  }

 private:
  std::uint64_t dataset() const { return required_number(listing_, "Dataset " + kDataset + " [ZPL], ID"); }

  DiskSite blocks(std::uint64_t object_set, std::uint64_t object, int level,
                  std::optional<std::uint64_t> only_block = {}) const {
    const std::string start = fmt::format("objset {} object {} level {} ", object_set, object, level);
    return blocks_where([&](const std::string& line) {
      return line.starts_with(start) && (!only_block || required_number(line, "offset 0x", 16) ==
                                                            *only_block * required_number(line, "size=", 16));
    });
  }

  // A line reads: objset 54 object 2 level 0 offset 0x0 DVA[0]=<0:4a00:200> [L0 ...] ... size=200L/200P ...
  // The checksum covers the physical size, so every bit of that matters.
  DiskSite blocks_where(const std::function<bool(const std::string&)>& wanted) const {
    DiskSite site;
    for (const auto& line : split(listing_, "\n")) {
      const auto physical_bytes = number_after(line, "L/", 16);
      if (!physical_bytes || !wanted(line)) continue;
      DiskSite pieces;
      for (int index = 0; const auto at = number_after(line, fmt::format("DVA[{}]=<0:", index), 16);
           ++index) {
        const auto parts = raidz_ ? in_raidz(*at, *physical_bytes) : in_mirror(*at, *physical_bytes);
        pieces.resize(parts.size(), {line.substr(0, line.find(" DVA"))});
        for (std::size_t part = 0; part < parts.size(); ++part) {
          pieces[part].copies = pieces[part].copies + parts[part];
          require_arrival(disks_.read(parts[part][0]) == disks_.read(pieces[part].copies[0]),
                          "equal copies of " + pieces[part].description);
        }
      }
      site = site + pieces;
    }
    return site;
  }

  // The parts of a block at one address, each with its copies.
  using Parts = std::vector<std::vector<Extent>>;

  Parts in_mirror(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
    std::vector<Extent> sides;
    while (sides.size() < disks_.count()) {
      sides.push_back({sides.size(), kAllocatableStart + offset_bytes, length_bytes});
      require_arrival(disks_.read(sides.back()) == disks_.read(sides[0]), "equal sides of the mirror");
    }
    return {sides};
  }

  // A column of data has the parity as its copy.
  Parts in_raidz(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
    const std::uint64_t shift = required_number(disks_.tool({"zdb", "-l", disk_device(0) + "1"}), "ashift:");
    std::vector<Extent> columns =
        raidz_columns(offset_bytes, length_bytes, disks_.count(), std::uint64_t{1} << shift % 32);
    for (Extent& column : columns) column.offset_bytes += kAllocatableStart;
    require_arrival(parity_holds(disks_, columns), "the columns of a block");
    Parts parts;
    for (std::size_t column = 1; column < columns.size(); ++column) {
      parts.push_back(
          {columns[column], {columns[0].disk, columns[0].offset_bytes, columns[column].length_bytes}});
    }
    return parts;
  }

  DiskPiece in_each_label(const std::string& description, std::uint64_t start, std::uint64_t end) const {
    const std::uint64_t top = disks_.size_bytes() / kLabelBytes * kLabelBytes;
    DiskPiece piece{description};
    for (std::size_t disk = 0; disk < disks_.count(); ++disk) {
      for (const std::uint64_t label :
           {std::uint64_t{0}, kLabelBytes, top - 2 * kLabelBytes, top - kLabelBytes}) {
        piece.copies.push_back({disk, label + start, end - start});
      }
    }
    return piece;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  bool raidz_;
  std::string listing_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(bool raidz) {
  const auto by = [=](auto find) { return located_by(find, raidz); };
  return {{"label", "the pool's configuration in each vdev label", by(&Pool::label)},
          {"uberblock", "the active uberblock", by(&Pool::uberblock)},
          {"mos-objset", "the object set block of the pool's metadata", by(&Pool::mos_objset)},
          {"mos-dnode", "the dnode block that holds the pool's object directory", by(&Pool::mos_dnode)},
          {"fs-objset", "the dataset's object set block", by(&Pool::fs_objset)},
          {"fs-indirect", "the indirect block above the dataset's dnodes", by(&Pool::fs_indirect)},
          {"fs-dnode", "the dnode block that holds the probe file", by(&Pool::fs_dnode)},
          {"directory", "the probe directory's entries", by(&Pool::directory)},
          {"file-data", "a data block of the probe file", by(&Pool::file_data)},
          {"file-map", "the probe file's indirect block", by(&Pool::file_map)},
          {"allocation", "a block of the pool's space maps", by(&Pool::space_maps)},
          {"superblock", "the same as uberblock", by(&Pool::uberblock)},
          {"inode", "the same as fs-dnode", by(&Pool::fs_dnode)}};
}

}  // namespace rotlab::zfs
