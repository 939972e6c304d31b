#include "targets/ext/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"

namespace rotlab::ext {
namespace {

// The on-disk format, from Documentation/filesystems/ext4.
constexpr std::uint64_t kSuperblockBytes = 1024;
constexpr std::uint64_t kMostBlockBytes = 64 << 10;
constexpr std::uint64_t kMagicAt = 56;
constexpr std::uint64_t kSizeInInode = 4;
constexpr std::uint64_t kMapInInode = 40;
constexpr std::uint64_t kExtentRecordBytes = 12;
constexpr std::uint64_t kEntryHeaderBytes = 8;

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe, std::string device)
      : disks_(disks),
        probe_(probe),
        device_(std::move(device)),
        layout_(disks.tool({"dumpe2fs", device_})),
        block_bytes_(required_count(layout_, "Block size:", kMostBlockBytes)) {}

  DiskSite superblock() const {
    DiskPiece piece{"the superblock", {{0, kSuperblockBytes, kSuperblockBytes}}};
    for (const auto& line : split(layout_, "\n")) {
      if (const auto block = number_after(line, "Backup superblock at"))
        piece.copies.push_back({0, *block * block_bytes_, kSuperblockBytes});
    }
    return {with_magic(disks_, piece, kMagicAt, "\x53\xef")};
  }

  DiskSite inode() const {
    return {{fmt::format("inode {}", probe_.file_inode),
             {{0, inode_start(), required_number(layout_, "Inode size:")}}}};
  }

  DiskSite directory() const {
    const std::string name = probe_.file_name();
    const std::uint64_t start =
        find_on_disk(disks_, data_of(probe_.directory_inode).at(0).copies[0], name) - kEntryHeaderBytes;
    require_arrival(number_on_disk(disks_, {0, start, 4}) == probe_.file_inode, "the probe file's entry");
    return {{"the probe file's directory entry", {{0, start, kEntryHeaderBytes + name.size()}}}};
  }

  // The first indirect block, or else the extent tree's root with its count of records.
  DiskSite file_map() const {
    if (const auto block = number_after(status_of(probe_.file_inode), "(IND):")) {
      constexpr std::uint64_t kDirectBlocks = 12;
      const Extent map{0, *block * block_bytes_,
                       std::min(block_bytes_, 4 * (probe_.file_bytes / block_bytes_ - kDirectBlocks))};
      probe_.confirm(
          kDirectBlocks * block_bytes_,
          disks_.read({0, number_on_disk(disks_, {0, map.offset_bytes, 4}) * block_bytes_, block_bytes_}));
      return {{"the probe file's indirect block", {map}}};
    }
    const std::uint64_t root = inode_start() + kMapInInode;
    const std::uint64_t length_bytes = kExtentRecordBytes * (1 + number_on_disk(disks_, {0, root + 2, 2}));
    return {with_magic(disks_, {"the probe file's extent tree", {{0, root, length_bytes}}}, 0, "\x0a\xf3")};
  }

  DiskSite file_data() const { return with_file_content(disks_, data_of(probe_.file_inode), probe_); }

  // The whole bytes of the bitmap that stand for the file's first extent.
  DiskSite allocation() const {
    const Extent data = file_data().at(0).copies[0];
    const std::uint64_t per_group = required_count(layout_, "Blocks per group:", 8 * block_bytes_);
    const std::uint64_t block = data.offset_bytes / block_bytes_ - required_number(layout_, "First block:");
    const std::size_t group = layout_.find(fmt::format("\nGroup {}:", block / per_group));
    require_arrival(group != std::string::npos, "the probe file's block group");
    const std::uint64_t first = (block % per_group + 7) / 8;
    const std::uint64_t end = std::min(block % per_group + data.length_bytes / block_bytes_, per_group) / 8;
    require_arrival(first < end, "a whole byte of the block bitmap");
    const Extent bits{0, required_number(layout_.substr(group), "Block bitmap at") * block_bytes_ + first,
                      end - first};
    return {with_magic(disks_, {"the probe file's bits in the block bitmap", {bits}}, 0,
                       std::string(bits.length_bytes, '\xff'))};
  }

  // All that a mount reads of a clean journal, as far as its feature flags.
  DiskSite journal() const {
    constexpr std::uint64_t kUsedBytes = 48;
    const Extent start = data_of(required_number(layout_, "Journal inode:")).at(0).copies[0];
    return {with_magic(disks_, {"the journal's superblock", {{0, start.offset_bytes, kUsedBytes}}}, 0,
                       "\xc0\x3b\x39\x98")};
  }

 private:
  std::string debugfs(const std::string& command) const {
    return disks_.tool({"debugfs", "-R", command, device_});
  }
  std::string status_of(std::uint64_t inode) const { return debugfs(fmt::format("stat <{}>", inode)); }

  // "located at block 293, offset 0x0100"
  std::uint64_t inode_start() const {
    const std::string place = debugfs(fmt::format("imap <{}>", probe_.file_inode));
    const std::uint64_t start =
        required_number(place, "located at block") * block_bytes_ + required_number(place, "offset 0x", 16);
    require_arrival(number_on_disk(disks_, {0, start + kSizeInInode, 4}) == probe_.file_bytes,
                    "the probe file's inode");
    return start;
  }

  // Data is listed as "(FIRST-LAST):BLOCK-BLOCK" or "(ONLY):BLOCK", among map blocks such as "(IND):BLOCK".
  DiskSite data_of(std::uint64_t inode) const {
    DiskSite site;
    for (const auto& word : split(status_of(inode), ", \n")) {
      const auto first = number_after(word, "(");
      const auto block = number_after(word, "):");
      if (!word.starts_with('(') || !first || !block) continue;
      const std::uint64_t last = number_after(word, "-").value_or(*first);
      site.push_back({fmt::format("blocks {} to {} of the file", *first, last),
                      {{0, *block * block_bytes_, (last - *first + 1) * block_bytes_}}});
    }
    require_arrival(!site.empty(), fmt::format("the blocks of inode {}", inode));
    return site;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string device_;
  std::string layout_;
  std::uint64_t block_bytes_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(const std::string& device, bool has_journal) {
  const auto by = [&](auto find) { return located_by(find, device); };
  std::vector<DiskSiteKind> sites{
      {"superblock", "the superblock and its backups", by(&Volume::superblock)},
      {"inode", "the probe file's inode", by(&Volume::inode)},
      {"directory", "the probe file's directory entry", by(&Volume::directory)},
      {"file-map", "the probe file's extent tree or indirect block", by(&Volume::file_map)},
      {"file-data", "a data block of the probe file", by(&Volume::file_data)},
      {"allocation", "the probe file's bits in the block bitmap", by(&Volume::allocation)}};
  if (has_journal) sites.push_back({"journal", "the journal's superblock", by(&Volume::journal)});
  return sites;
}

}  // namespace rotlab::ext
