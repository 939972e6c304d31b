#include "targets/xfs/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"

namespace rotlab::xfs {
namespace {

// The on-disk format of version 5, from fs/xfs/libxfs/xfs_format.h and xfs_log_format.h.
constexpr std::uint64_t kInodeCoreBytes = 176;
constexpr std::uint64_t kExtentRecordBytes = 16;
constexpr std::uint64_t kTreeHeaderBytes = 56;
constexpr std::uint64_t kFreeRecordBytes = 8;
constexpr std::uint64_t kLogSectorBytes = 512;
constexpr std::uint64_t kLogHeaderBytes = 44;
// No group is smaller than 16 MiB.
constexpr std::uint64_t kMostGroups = 4096;

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe)
      : disks_(disks), probe_(probe), superblock_(ask("sb 0", "print")) {}

  DiskSite superblock() const {
    DiskPiece piece{"the superblock"};
    for (std::uint64_t group = 0; group < setting("agcount", kMostGroups); ++group) {
      piece.copies.push_back({0, start_of(group * group_span()), setting("sectsize")});
    }
    return {with_magic(disks_, piece, 0, "XFSB")};
  }

  DiskSite inode() const {
    return {{fmt::format("inode {}", probe_.file_inode), {inode_at(probe_.file_inode)}}};
  }

  // A small directory is kept in its inode.
  DiskSite directory() const {
    const DiskSite blocks = data_of(probe_.directory_inode);
    const Extent entries = blocks.empty() ? inode_at(probe_.directory_inode) : blocks[0].copies[0];
    return {{"the probe file's name in its directory",
             {{0, find_on_disk(disks_, entries, probe_.file_name()), probe_.file_name().size()}}}};
  }

  DiskSite file_map() const {
    require_arrival(
        contains_any(ask(fmt::format("inode {}", probe_.file_inode), "print core.format"), {"(extents)"}),
        "the probe file's extent list");
    const std::uint64_t start = inode_at(probe_.file_inode).offset_bytes + kInodeCoreBytes;
    return {{"the probe file's extent list", {{0, start, kExtentRecordBytes * file_data().size()}}}};
  }

  DiskSite file_data() const { return with_file_content(disks_, data_of(probe_.file_inode), probe_); }

  DiskSite allocation() const {
    const std::uint64_t group =
        file_data().at(0).copies[0].offset_bytes / setting("blocksize") / setting("agblocks");
    const std::uint64_t root =
        required_number(ask(fmt::format("agf {}", group), "print bnoroot"), "bnoroot =");
    const std::uint64_t start = start_of(group * group_span() + root);
    const std::uint64_t records = number_on_disk(disks_, {0, start + 7, 1});
    return {with_magic(disks_,
                       {"the free space tree of the probe file's group",
                        {{0, start, kTreeHeaderBytes + kFreeRecordBytes * records}}},
                       0, "AB3B")};
  }

  // Every sector of the log starts with the number of its cycle, after the magic number in a record's header.
  // Until the log has wrapped, that is 1 up to the head and 0 beyond.
  DiskSite journal() const {
    constexpr std::string_view kMagic = "\xfe\xed\xba\xbe";
    const std::uint64_t start = start_of(setting("logstart"));
    std::uint64_t last = start;
    for (std::uint64_t at = start;; at += kLogSectorBytes) {
      const bool header = number_on_disk(disks_, {0, at, 4}) == 0xbebaedfe;
      const std::uint32_t cycle = __builtin_bswap32(number_on_disk(disks_, {0, at + (header ? 4 : 0), 4}));
      require_arrival(cycle <= 1, "the head of the log");
      if (cycle == 0) break;
      if (header) last = at;
    }
    return {
        with_magic(disks_, {"the header of the log's last record", {{0, last, kLogHeaderBytes}}}, 0, kMagic)};
  }

 private:
  std::string ask(const std::string& place, const std::string& command) const {
    return "\n" + disks_.tool({"xfs_db", "-r", "-c", place, "-c", command, disk_device(0)});
  }

  std::uint64_t setting(const std::string& name, std::uint64_t most = UINT64_MAX) const {
    return required_count(superblock_, "\n" + name + " =", most);
  }

  // The block numbers of one allocation group, of which the last few may be unused.
  std::uint64_t group_span() const { return std::uint64_t{1} << setting("agblklog", 31); }

  // A block's number has its allocation group in the high bits, and an inode's has its block.
  std::uint64_t start_of(std::uint64_t block) const {
    const std::uint64_t span = group_span();
    return (block / span * setting("agblocks") + block % span) * setting("blocksize");
  }

  Extent inode_at(std::uint64_t number) const {
    constexpr std::uint64_t kOwnNumberAt = 152;
    const std::uint64_t per_block = std::uint64_t{1} << setting("inopblog", 16);
    const Extent extent{0, start_of(number / per_block) + number % per_block * setting("inodesize"),
                        setting("inodesize")};
    require_arrival(
        __builtin_bswap64(number_on_disk(disks_, {0, extent.offset_bytes + kOwnNumberAt, 8})) == number,
        fmt::format("inode {}", number));
    return extent;
  }

  // "data offset 0 startblock 24 (0/24) count 128 flag 0"
  DiskSite data_of(std::uint64_t inode) const {
    DiskSite site;
    for (const auto& line : split(ask(fmt::format("inode {}", inode), "bmap -d"), "\n")) {
      if (!line.starts_with("data offset")) continue;
      site.push_back({fmt::format("the file's extent at block {}", required_number(line, "offset")),
                      {{0, start_of(required_number(line, "startblock")),
                        required_number(line, "count") * setting("blocksize")}}});
    }
    return site;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string superblock_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites() {
  return {{"superblock", "the superblock of each allocation group", located_by(&Volume::superblock)},
          {"inode", "the probe file's inode", located_by(&Volume::inode)},
          {"directory", "the probe file's name in its directory", located_by(&Volume::directory)},
          {"file-map", "the extent list in the probe file's inode", located_by(&Volume::file_map)},
          {"file-data", "a data block of the probe file", located_by(&Volume::file_data)},
          {"allocation", "the free space tree of the probe file's group", located_by(&Volume::allocation)},
          {"journal", "the header of the log's last record", located_by(&Volume::journal)}};
}

}  // namespace rotlab::xfs
