#include "targets/ext/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"
#include "targets/file_data.hpp"

namespace rotlab::ext {
namespace {

// The on-disk format, from Documentation/filesystems/ext4.
constexpr std::uint64_t kSuperblockBytes = 1024;
constexpr std::uint64_t kMostBlockBytes = 64 << 10;
constexpr std::uint64_t kMagicAt = 56;
constexpr std::uint64_t kOldInodeBytes = 128;
constexpr std::uint64_t kSizeInInode = 4;
constexpr std::uint64_t kMapInInode = 40;
constexpr std::uint64_t kMapBytes = 60;
constexpr std::uint64_t kAttributeHeaderBytes = 16;
constexpr std::uint64_t kSystemNameSpace = 7;
constexpr std::uint64_t kEncryptedFlag = 0x800;
constexpr std::uint64_t kInlineFlag = 0x10000000;
constexpr std::uint64_t kDirectBlocks = 12;
constexpr std::uint64_t kExtentRecordBytes = 12;
constexpr std::uint64_t kEntryHeaderBytes = 8;
constexpr std::uint64_t kMostNameBytes = 255;
// All that a mount reads of a clean journal, as far as its feature flags.
constexpr std::uint64_t kJournalHeaderBytes = 48;

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe, std::string device)
      : disks_(disks),
        probe_(probe),
        device_(std::move(device)),
        layout_(disks.tool({"dumpe2fs", device_})),
        block_bytes_(required_count(layout_, "\nBlock size:", kMostBlockBytes)) {}

  DiskSite superblock() const {
    DiskPiece piece{.description = "the superblock", .copies = {{0, kSuperblockBytes, kSuperblockBytes}}};
    for (const auto& line : split(layout_, "\n")) {
      if (const auto block = number_after(line, "Backup superblock at"))
        piece.copies.push_back({0, *block * block_bytes_, kSuperblockBytes});
    }
    return {with_magic(disks_, piece, kMagicAt, "\x53\xef")};
  }

  DiskSite inode() const { return one_copy(fmt::format("inode {}", probe_.file_inode), file_inode()); }

  DiskSite directory() const {
    const std::uint64_t number = probe_.directory_inode;
    if (has_flag(number, kEncryptedFlag)) throw NotApplicable("the probe directory's names are encrypted");
    const Extent name = find_on_disk(
        disks_, has_flag(number, kInlineFlag) ? std::vector{inode_at(number)} : places_of(runs_of(number)),
        probe_.file_name());
    const std::uint64_t start = name.offset_bytes - kEntryHeaderBytes;
    require_arrival(number_on_disk(disks_, {0, start, 4}) == probe_.file_inode, "the probe file's entry");
    return one_copy("the probe file's directory entry", {0, start, kEntryHeaderBytes + name.length_bytes});
  }

  // The first indirect block, or else the extent tree's root with its count of records.
  DiskSite file_map() const {
    const std::string status = status_of(probe_.file_inode);
    if (const auto block = number_after(status, "(IND):")) {
      const Extent map{0, *block * block_bytes_,
                       std::min(block_bytes_, 4 * (probe_.file_bytes / block_bytes_ - kDirectBlocks))};
      const std::uint64_t pointer = file_inode().offset_bytes + kMapInInode + 4 * kDirectBlocks;
      require_arrival(number_on_disk(disks_, {0, pointer, 4}) == *block, "the probe file's indirect block");
      return one_copy("the probe file's indirect block", map);
    }
    const std::uint64_t root = file_inode().offset_bytes + kMapInInode;
    require_arrival(disk_holds(disks_, 0, root, "\x0a\xf3"), "the probe file's extent tree");
    const std::uint64_t records = number_on_disk(disks_, {0, root + 2, 2});
    return one_copy("the probe file's extent tree", {0, root, kExtentRecordBytes * (1 + records)});
  }

  DiskSite file_data() const {
    if (has_flag(probe_.file_inode, kInlineFlag)) return proven_file_data(disks_, inline_runs(), probe_);
    std::vector<FileRun> runs = runs_of(probe_.file_inode);
    if (has_flag(probe_.file_inode, kEncryptedFlag)) {
      file_inode();  // Ciphertext cannot show whose it is, but the inode that lists it can.
      runs = encrypted_in_place(disks_, runs, probe_);
    }
    return proven_file_data(disks_, runs, probe_);
  }

  // The whole bytes of the bitmap that stand for the first of the file's extents to have any. A bit stands
  // for a cluster, which is a block unless the file system has "bigalloc".
  DiskSite allocation() const {
    const std::uint64_t cluster_bytes = contains_any(layout_, {"\nCluster size:"})
                                            ? required_count(layout_, "\nCluster size:", 1 << 30)
                                            : block_bytes_;
    const std::uint64_t group_bytes =
        required_count(layout_, "\nBlocks per group:", UINT32_MAX) * block_bytes_;
    for (const Extent& data : places_of(runs_of(probe_.file_inode))) {
      const std::uint64_t start =
          data.offset_bytes - required_number(layout_, "\nFirst block:") * block_bytes_;
      const std::uint64_t first = (start % group_bytes / cluster_bytes + 7) / 8;
      const std::uint64_t end =
          std::min(start % group_bytes + data.length_bytes, group_bytes) / cluster_bytes / 8;
      if (first >= end) continue;
      const std::size_t group = layout_.find(fmt::format("\nGroup {}:", start / group_bytes));
      require_arrival(group != std::string::npos, "the probe file's block group");
      const std::uint64_t bitmap = required_number(layout_.substr(group), "Block bitmap at") * block_bytes_;
      require_arrival(disk_holds(disks_, 0, bitmap + first, std::string(end - first, '\xff')),
                      "the probe file's bits in the block bitmap");
      return one_copy("the probe file's bits in the block bitmap", {0, bitmap + first, end - first});
    }
    throw NotApplicable(fmt::format(
        "the probe file's clusters of {} KiB fill no whole byte of the block bitmap", cluster_bytes >> 10));
  }

  DiskSite journal() const {
    const auto number = number_after(layout_, "\nJournal inode:");
    if (!number) throw NotApplicable("the file system was made without a journal");
    const std::vector<Extent> blocks = places_of(runs_of(*number));
    require_arrival(!blocks.empty() && disk_holds(disks_, 0, blocks[0].offset_bytes, "\xc0\x3b\x39\x98"),
                    "the journal's superblock");
    return one_copy("the journal's superblock", {0, blocks[0].offset_bytes, kJournalHeaderBytes});
  }

 private:
  std::string debugfs(const std::string& command) const {
    return disks_.tool({"debugfs", "-R", command, device_});
  }
  std::string status_of(std::uint64_t inode) const { return debugfs(fmt::format("stat <{}>", inode)); }
  bool has_flag(std::uint64_t inode, std::uint64_t flag) const {
    return (required_number(status_of(inode), "Flags: 0x", 16) & flag) != 0;
  }

  // "located at block 293, offset 0x0100"
  Extent inode_at(std::uint64_t number) const {
    const std::string place = debugfs(fmt::format("imap <{}>", number));
    return {
        0,
        required_number(place, "located at block") * block_bytes_ + required_number(place, "offset 0x", 16),
        number_after(layout_, "\nInode size:").value_or(kOldInodeBytes)};
  }

  Extent file_inode() const {
    const Extent inode = inode_at(probe_.file_inode);
    require_arrival(number_on_disk(disks_, {0, inode.offset_bytes + kSizeInInode, 4}) == probe_.file_bytes,
                    "the probe file's inode");
    return inode;
  }

  // Inline data takes the place of the block map, and goes on in the attribute "system.data". The attributes
  // follow the inode's extra fields and a magic number.
  std::vector<FileRun> inline_runs() const {
    const Extent inode = file_inode();
    const auto number = [&](std::uint64_t at, std::uint64_t length_bytes) {
      return number_on_disk(disks_, {0, at, length_bytes});
    };
    const auto run = [](std::uint64_t offset_bytes, const Extent& place) {
      return FileRun{.offset_bytes = offset_bytes,
                     .piece = {.description = "the data in the file's inode", .copies = {place}}};
    };
    std::vector<FileRun> runs{run(0, {0, inode.offset_bytes + kMapInInode, kMapBytes})};
    const std::uint64_t extra = inode.offset_bytes + kOldInodeBytes;
    const std::uint64_t first = extra + number(extra, 2) + 4;
    for (std::uint64_t entry = first;
         entry + kAttributeHeaderBytes < inode.end_bytes() && number(entry, 4) != 0;
         entry += kAttributeHeaderBytes + (number(entry, 1) + 3) / 4 * 4) {
      // An entry has the length of its name, its name space, and the offset and the size of its value.
      const Extent value{0, first + number(entry + 2, 2), number(entry + 8, 4)};
      if (number(entry, 1) == 4 && number(entry + 1, 1) == kSystemNameSpace &&
          disk_holds(disks_, 0, entry + kAttributeHeaderBytes, "data") && value.length_bytes > 0)
        runs.push_back(run(kMapBytes, value));
    }
    return runs;
  }

  // Data is listed as "(FIRST-LAST):BLOCK-BLOCK" or "(ONLY):BLOCK", with "[u]" if it is not yet written,
  // among map blocks such as "(IND):BLOCK".
  std::vector<FileRun> runs_of(std::uint64_t inode) const {
    std::vector<FileRun> runs;
    for (const auto& word : split(status_of(inode), ", \n")) {
      const auto first = number_after(word, "(");
      const auto block = number_after(word, "):");
      if (!word.starts_with('(') || !first || !block) continue;
      const std::uint64_t last = number_after(word, "-").value_or(*first);
      runs.push_back({.offset_bytes = *first * block_bytes_,
                      .storage = contains_any(word, {"[u]"}) ? Storage::unwritten : Storage::plain,
                      .piece = {.description = fmt::format("blocks {} to {} of the file", *first, last),
                                .copies = {{0, *block * block_bytes_, (last - *first + 1) * block_bytes_}}}});
    }
    return runs;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string device_;
  std::string layout_;
  std::uint64_t block_bytes_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(const SiteOptions& options) {
  const auto by = [&](auto find) { return located_by(find, options.device); };
  std::vector<DiskSiteKind> sites{
      {.name = "superblock",
       .summary = "the superblock and its backups",
       .locate = by(&Volume::superblock),
       .most_bytes = kSuperblockBytes},
      {.name = "inode", .summary = "the probe file's inode", .locate = by(&Volume::inode)},
      {.name = "directory",
       .summary = "the probe file's directory entry",
       .locate = by(&Volume::directory),
       .most_bytes = kEntryHeaderBytes + kMostNameBytes},
      // An indirect block has four bytes for each block of the file, and is no larger than a block.
      {.name = "file-map",
       .summary = "the probe file's extent tree or indirect block",
       .locate = by(&Volume::file_map),
       .most_bytes = 1024},
      file_data_site(by(&Volume::file_data), options.least_block_bytes),
      {.name = "allocation",
       .summary = "the probe file's bits in the block bitmap",
       .locate = by(&Volume::allocation),
       .most_bytes = kProbeDataBytes / 1024 / 8}};
  if (options.lists_journal) {
    sites.push_back({.name = "journal",
                     .summary = "the journal's superblock",
                     .locate = by(&Volume::journal),
                     .most_bytes = kJournalHeaderBytes});
  }
  return sites;
}

}  // namespace rotlab::ext
