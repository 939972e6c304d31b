#include "targets/xfs/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"
#include "targets/file_data.hpp"

namespace rotlab::xfs {
namespace {

// The on-disk format, from fs/xfs/libxfs/xfs_format.h and xfs_log_format.h.
constexpr std::uint64_t kMostInodeBytes = 2048;
constexpr std::uint64_t kMostNameBytes = 255;
constexpr std::uint64_t kSizeInInode = 56;
constexpr std::uint64_t kExtentRecordBytes = 16;
constexpr std::uint64_t kCountInTreeBlock = 6;
constexpr std::uint64_t kFreeRecordBytes = 8;
constexpr std::uint64_t kLogSectorBytes = 512;
constexpr std::uint64_t kLogHeaderBytes = 44;
// No group is smaller than 16 MiB.
constexpr std::uint64_t kMostGroups = 4096;

// What differs between version 5, and version 4, which "-m crc=0" makes.
struct Version {
  std::uint64_t inode_core_bytes;
  std::optional<std::uint64_t> own_number_in_inode;
  std::uint64_t tree_header_bytes;
  std::string_view free_tree_magic;
};
constexpr Version kVersion4{.inode_core_bytes = 100, .tree_header_bytes = 16, .free_tree_magic = "ABTB"};
constexpr Version kVersion5{
    .inode_core_bytes = 176, .own_number_in_inode = 152, .tree_header_bytes = 56, .free_tree_magic = "AB3B"};

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe, std::string device)
      : disks_(disks), probe_(probe), device_(std::move(device)), superblock_(ask("sb 0", "print")) {}

  DiskSite superblock() const {
    DiskPiece piece{.description = "the superblock"};
    for (std::uint64_t group = 0; group < setting("agcount", kMostGroups); ++group) {
      piece.copies.push_back({0, start_of(group * group_span()), setting("sectsize")});
    }
    return {with_magic(disks_, piece, 0, "XFSB")};
  }

  DiskSite inode() const { return one_copy(fmt::format("inode {}", probe_.file_inode), file_inode()); }

  // A small directory is kept in its inode.
  DiskSite directory() const {
    std::vector<Extent> entries = places_of(runs_of(probe_.directory_inode));
    if (entries.empty()) entries.push_back(inode_at(probe_.directory_inode));
    return one_copy("the probe file's name in its directory",
                    find_on_disk(disks_, entries, probe_.file_name()));
  }

  DiskSite file_map() const {
    if (contains_any(ask(fmt::format("inode {}", probe_.file_inode), "print core.format"), {"(btree)"}))
      throw NotApplicable("the probe file has too many extents for a list in its inode");
    const std::vector<Extent> data = places_of(runs_of(probe_.file_inode));
    const Extent list{0, file_inode().offset_bytes + version().inode_core_bytes,
                      kExtentRecordBytes * data.size()};
    // A record ends with the low bits of its first block, and 21 bits of length.
    require_arrival(!data.empty() && start_of(big_endian_on_disk(disks_, {0, list.offset_bytes + 8, 8}) >>
                                              21) == data[0].offset_bytes,
                    "the probe file's extent list");
    return one_copy("the probe file's extent list", list);
  }

  DiskSite file_data() const { return proven_file_data(disks_, runs_of(probe_.file_inode), probe_); }

  DiskSite allocation() const {
    const std::uint64_t group =
        file_data().at(0).copies[0].offset_bytes / setting("blocksize") / setting("agblocks");
    const std::uint64_t root =
        required_number(ask(fmt::format("agf {}", group), "print bnoroot"), "bnoroot =");
    const std::uint64_t start = start_of(group * group_span() + root);
    require_arrival(disk_holds(disks_, 0, start, version().free_tree_magic), "the free space tree");
    const std::uint64_t records = big_endian_on_disk(disks_, {0, start + kCountInTreeBlock, 2});
    return one_copy("the free space tree of the probe file's group",
                    {0, start, version().tree_header_bytes + kFreeRecordBytes * records});
  }

  // Every sector of the log starts with the number of its cycle, after the magic number in a record's header.
  // The head is where that number drops. A record that wraps has its header at the log's far end.
  DiskSite journal() const {
    const std::uint64_t start = start_of(setting("logstart"));
    const std::uint64_t sectors = setting("logblocks", UINT32_MAX) * setting("blocksize") / kLogSectorBytes;
    const auto place = [&](std::uint64_t sector) { return start + sector % sectors * kLogSectorBytes; };
    const auto is_header = [&](std::uint64_t sector) {
      return disk_holds(disks_, 0, place(sector), "\xfe\xed\xba\xbe");
    };
    const auto cycle = [&](std::uint64_t sector) {
      return big_endian_on_disk(disks_, {0, place(sector) + (is_header(sector) ? 4 : 0), 4});
    };
    std::uint64_t head = 0;
    while (head < sectors && cycle(head) == cycle(0)) ++head;
    for (std::uint64_t back = 1; back <= sectors; ++back) {
      if (const std::uint64_t sector = head + sectors - back; is_header(sector))
        return one_copy("the header of the log's last record", {0, place(sector), kLogHeaderBytes});
    }
    throw HarnessError("cannot locate the log's last record");
  }

 private:
  std::string ask(const std::string& place, const std::string& command) const {
    return "\n" + disks_.tool({"xfs_db", "-r", "-c", place, "-c", command, device_});
  }

  std::uint64_t setting(const std::string& name, std::uint64_t most = UINT64_MAX) const {
    return required_count(superblock_, "\n" + name + " =", most);
  }

  const Version& version() const {
    return required_number(superblock_, "\nversionnum = 0x", 16) % 16 == 5 ? kVersion5 : kVersion4;
  }

  // The block numbers of one allocation group, of which the last few may be unused.
  std::uint64_t group_span() const { return std::uint64_t{1} << setting("agblklog", 31); }

  // A block's number has its allocation group in the high bits, and an inode's has its block.
  std::uint64_t start_of(std::uint64_t block) const {
    const std::uint64_t span = group_span();
    return (block / span * setting("agblocks") + block % span) * setting("blocksize");
  }

  Extent inode_at(std::uint64_t number) const {
    const std::uint64_t per_block = std::uint64_t{1} << setting("inopblog", 16);
    const std::uint64_t start = start_of(number / per_block) + number % per_block * setting("inodesize");
    const auto own_number = version().own_number_in_inode;
    require_arrival(disk_holds(disks_, 0, start, "IN") &&
                        (!own_number || big_endian_on_disk(disks_, {0, start + *own_number, 8}) == number),
                    fmt::format("inode {}", number));
    return {0, start, setting("inodesize")};
  }

  Extent file_inode() const {
    const Extent inode = inode_at(probe_.file_inode);
    require_arrival(
        big_endian_on_disk(disks_, {0, inode.offset_bytes + kSizeInInode, 8}) == probe_.file_bytes,
        "the probe file's inode");
    return inode;
  }

  // "data offset 0 startblock 24 (0/24) count 128 flag 0". The flag marks space that is not yet written.
  std::vector<FileRun> runs_of(std::uint64_t inode) const {
    std::vector<FileRun> runs;
    const std::uint64_t block_bytes = setting("blocksize");
    for (const auto& line : split(ask(fmt::format("inode {}", inode), "bmap -d"), "\n")) {
      if (!line.starts_with("data offset")) continue;
      const std::uint64_t first = required_number(line, "offset");
      const Extent place{0, start_of(required_number(line, "startblock")),
                         required_number(line, "count") * block_bytes};
      runs.push_back(
          {.offset_bytes = first * block_bytes,
           .storage = required_number(line, "flag") == 0 ? Storage::plain : Storage::unwritten,
           .piece = {.description = fmt::format("the file's extent at block {}", first), .copies = {place}}});
    }
    return runs;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string device_;
  std::string superblock_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(const std::string& device, std::uint64_t block_bytes) {
  return {{.name = "superblock",
           .summary = "the superblock of each allocation group",
           .locate = located_by(&Volume::superblock, device)},
          {.name = "inode",
           .summary = "the probe file's inode",
           .locate = located_by(&Volume::inode, device),
           .most_bytes = kMostInodeBytes},
          {.name = "directory",
           .summary = "the probe file's name in its directory",
           .locate = located_by(&Volume::directory, device),
           .most_bytes = kMostNameBytes},
          {.name = "file-map",
           .summary = "the extent list in the probe file's inode",
           .locate = located_by(&Volume::file_map, device),
           .most_bytes = kMostInodeBytes},
          file_data_site(located_by(&Volume::file_data, device), block_bytes),
          {.name = "allocation",
           .summary = "the free space tree of the probe file's group",
           .locate = located_by(&Volume::allocation, device)},
          {.name = "journal",
           .summary = "the header of the log's last record",
           .locate = located_by(&Volume::journal, device),
           .most_bytes = kLogHeaderBytes}};
}

}  // namespace rotlab::xfs
