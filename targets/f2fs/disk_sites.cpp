#include "targets/f2fs/disk_sites.hpp"

#include <fmt/core.h>

#include <bit>

#include "targets/copies.hpp"
#include "targets/disk_search.hpp"
#include "targets/file_data.hpp"

namespace rotlab::f2fs {
namespace {

// The on-disk format, from linux/f2fs_fs.h.
constexpr std::uint64_t kBlockBytes = 4096;
constexpr std::uint64_t kBlocksPerSegment = 512;
constexpr std::uint64_t kSuperblockStart = 1024;
constexpr std::uint64_t kSuperblockGeometryBytes = 108;
constexpr std::uint64_t kFeaturesInSuperblock = 2180;
constexpr std::uint64_t kFlexibleXattrFeature = 0x40;

// struct f2fs_checkpoint, and the journal of segment entries in its summaries.
constexpr std::uint64_t kCheckpointFieldBytes = 192;
constexpr std::uint64_t kCompactSummariesFlag = 0x4;
constexpr std::uint64_t kLargeBitmapFlag = 0x400;
constexpr std::uint64_t kJournalBytes = 507;
constexpr std::uint64_t kJournalInSummary = 3584;
constexpr std::uint64_t kColdDataSummary = 2;
constexpr std::uint64_t kSegmentEntryBytes = 74;
constexpr std::uint64_t kValidBlocksBytes = 2 + kBlocksPerSegment / 8;

// struct f2fs_inode.
constexpr std::uint64_t kAttributeBytes = 88;
constexpr std::uint64_t kAdviceInInode = 2;
constexpr std::uint64_t kEncryptedAdvice = 0x4;
constexpr std::uint64_t kInlineInInode = 3;
constexpr std::uint64_t kInlineXattr = 0x1;
constexpr std::uint64_t kInlineData = 0x2;
constexpr std::uint64_t kInlineEntries = 0x4;
constexpr std::uint64_t kExtraAttributes = 0x20;
constexpr std::uint64_t kSizeInInode = 16;
constexpr std::uint64_t kFlagsInInode = 80;
constexpr std::uint64_t kCompressedFlag = 0x4;
constexpr std::uint64_t kMapInInode = 360;
constexpr std::uint64_t kXattrSlotsInInode = 362;
constexpr std::uint64_t kClusterShiftInInode = 393;
constexpr std::uint64_t kDefaultXattrSlots = 50;
constexpr std::uint64_t kNodesInInode = 4052;
constexpr std::uint64_t kDirectNodes = 2;
constexpr std::uint64_t kFooterInNode = 4072;
constexpr std::uint64_t kReservedInlineBytes = 4;
constexpr std::uint64_t kMostNameBytes = 255;

// struct compress_data, from fs/f2fs/f2fs.h.
constexpr std::uint64_t kClusterHeaderBytes = 24;

Storage storage_at(std::uint64_t address) {
  if (address == 0) return Storage::hole;
  if (address == 0xffffffff) return Storage::unwritten;
  return address == 0xfffffffe ? Storage::compressed : Storage::plain;
}

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe, std::string device)
      : disks_(disks), probe_(probe), device_(std::move(device)), listing_(dump(probe.file_inode)) {}

  DiskSite superblock() const {
    const DiskPiece piece{.description = "the superblock's geometry",
                          .copies = {{0, kSuperblockStart, kSuperblockGeometryBytes},
                                     {0, kBlockBytes + kSuperblockStart, kSuperblockGeometryBytes}}};
    return {with_magic(disks_, piece, 0, "\x10\x20\xf5\xf2")};
  }

  DiskSite checkpoint() const {
    return one_copy("the current checkpoint", {0, checkpoint_start(), kCheckpointFieldBytes});
  }

  DiskSite inode() const {
    return one_copy(fmt::format("the attributes of inode {}", probe_.file_inode),
                    {0, node_start(probe_.file_inode), kAttributeBytes});
  }

  DiskSite directory() const {
    const std::uint64_t inode = node_start(probe_.directory_inode);
    if (has(inode + kAdviceInInode, kEncryptedAdvice))
      throw NotApplicable("the probe directory's names are encrypted");
    const std::vector<Extent> entries = has(inode + kInlineInInode, kInlineEntries)
                                            ? std::vector{slots_of(inode)}
                                            : places_of(runs_of(inode));
    return one_copy("the probe file's name in its directory",
                    find_on_disk(disks_, entries, probe_.file_name()));
  }

  // The addresses are proven by the data that they lead to.
  DiskSite file_map() const {
    const std::uint64_t inode = node_start(probe_.file_inode);
    require_arrival(!file_data().empty(), "the probe file's block addresses");
    Extent map = slots_of(inode);
    map.length_bytes = std::min(map.length_bytes, 4 * probe_.file_bytes / kBlockBytes);
    return one_copy("the probe file's block addresses", map);
  }

  DiskSite file_data() const {
    const std::uint64_t inode = node_start(probe_.file_inode);
    if (has(inode + kInlineInInode, kInlineData)) {
      const DiskPiece slots{.description = "the data in the file's inode", .copies = {slots_of(inode)}};
      return proven_file_data(
          disks_,
          {{.piece = slots.part(kReservedInlineBytes, slots.copies[0].length_bytes - kReservedInlineBytes)}},
          probe_);
    }
    const bool encrypted = has(inode + kAdviceInInode, kEncryptedAdvice);
    const std::vector<FileRun> blocks = runs_of(inode);
    const std::uint64_t cluster = cluster_blocks(inode);
    std::vector<FileRun> runs;
    for (std::size_t first = 0; first < blocks.size(); first += cluster) {
      const auto slots = std::span(blocks).subspan(first, std::min(cluster, blocks.size() - first));
      const std::vector<FileRun> own(slots.begin(), slots.end());
      if (own[0].storage == Storage::compressed) {
        runs = std::move(runs) + compressed_runs(own, encrypted);
      } else {
        runs = std::move(runs) + (encrypted ? encrypted_in_place(disks_, own, probe_) : own);
      }
    }
    return proven_file_data(disks_, runs, probe_);
  }

  // A segment's entry counts its valid blocks, and has a bit for each, most significant first.
  DiskSite allocation() const {
    const std::vector<Extent> data = places_of(runs_of(node_start(probe_.file_inode)));
    require_arrival(!data.empty(), "the probe file's first block");
    const std::uint64_t block = data[0].offset_bytes / kBlockBytes - field("main_blkaddr");
    const std::uint64_t entry = segment_entry(block / kBlocksPerSegment);
    std::uint64_t valid = 0;
    for (const std::uint8_t byte : disks_.read({0, entry + 2, kBlocksPerSegment / 8}))
      valid += std::popcount(byte);
    require_arrival(valid == number(entry, 2) % 1024 && has_bit(entry + 2, block % kBlocksPerSegment),
                    "the entry of the probe file's segment");
    return one_copy("the valid blocks of the probe file's segment", {0, entry, kValidBlocksBytes});
  }

 private:
  // It asks whether to copy the file out.
  std::string dump(std::uint64_t node) const {
    return disks_.run({request::shell(fmt::format("echo N | dump.f2fs -d 1 -i {} {}", node, device_))});
  }

  // A member of the superblock or the checkpoint: "cp_blkaddr  [0x     200 : 512]".
  std::uint64_t field(const std::string& name) const {
    const std::size_t line = listing_.find("\n" + name + " ");
    require_arrival(line != std::string::npos, name + " in the output of dump.f2fs");
    return required_number(std::string_view(listing_).substr(line), " :");
  }

  std::uint64_t number(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
    return number_on_disk(disks_, {0, offset_bytes, length_bytes});
  }
  bool has(std::uint64_t offset_bytes, std::uint64_t flag) const {
    return (number(offset_bytes, 1) & flag) != 0;
  }
  bool has_bit(std::uint64_t bitmap, std::uint64_t bit) const {
    return has(bitmap + bit / 8, 0x80 >> bit % 8);
  }

  std::uint64_t node_start(std::uint64_t node) const {
    const std::uint64_t start = required_number(dump(node), "nat_entry.block_addr  [0x", 16) * kBlockBytes;
    require_arrival(number(start + kFooterInNode, 4) == node, fmt::format("node {}", node));
    return start;
  }

  // An inode's room for block addresses or inline content, between its extra attributes and its inline
  // xattrs.
  Extent slots_of(std::uint64_t inode) const {
    const bool extra = has(inode + kInlineInInode, kExtraAttributes);
    const std::uint64_t start = kMapInInode + (extra ? number(inode + kMapInInode, 2) : 0);
    std::uint64_t xattr_slots =
        has(inode + kInlineInInode, kInlineXattr | kInlineEntries) ? kDefaultXattrSlots : 0;
    if ((number(kSuperblockStart + kFeaturesInSuperblock, 4) & kFlexibleXattrFeature) != 0)
      xattr_slots = number(inode + kXattrSlotsInInode, 2);
    require_arrival(start + 4 * xattr_slots < kNodesInInode, "the block addresses in an inode");
    return {0, inode + start, kNodesInInode - 4 * xattr_slots - start};
  }

  std::uint64_t cluster_blocks(std::uint64_t inode) const {
    const bool clustered =
        has(inode + kFlagsInInode, kCompressedFlag) && has(inode + kInlineInInode, kExtraAttributes);
    return clustered ? std::uint64_t{1} << number(inode + kClusterShiftInInode, 1) % 16 : 1;
  }

  // The first slot of a compressed cluster is a mark, and the next hold its blocks. Those start with a header
  // that has the length of the stream, which must end in the last of them. Under encryption that length is
  // hidden, so only the first byte of the last block is sure not to be padding.
  std::vector<FileRun> compressed_runs(const std::vector<FileRun>& cluster, bool encrypted) const {
    const std::uint64_t offset_bytes = cluster[0].offset_bytes;
    const std::string description = fmt::format("the file's compressed cluster at offset {}", offset_bytes);
    const std::vector<Extent> blocks = places_of(cluster);
    require_arrival(!blocks.empty(), description);
    const std::uint64_t last_start = (blocks.size() - 1) * kBlockBytes;
    const std::uint64_t end = encrypted ? std::max(last_start, kClusterHeaderBytes) + 1
                                        : kClusterHeaderBytes + number(blocks[0].offset_bytes, 4);
    require_arrival(end > std::max(last_start, kClusterHeaderBytes) && end <= last_start + kBlockBytes,
                    description);

    std::vector<FileRun> runs;
    for (std::size_t index = 0; index < blocks.size(); ++index) {
      if (encrypted) require_arrival(looks_encrypted(disks_, blocks[index]), description);
      const DiskPiece block{.description = description, .copies = {blocks[index]}};
      const std::uint64_t start = index == 0 ? kClusterHeaderBytes : 0;
      runs.push_back({.offset_bytes = offset_bytes,
                      .storage = Storage::compressed,
                      .piece = block.part(start, std::min(kBlockBytes, end - index * kBlockBytes) - start)});
    }
    return runs;
  }

  // A run for each slot, as far as the inode and its direct nodes reach, which is over 11 MiB. In a file that
  // may be compressed, each node holds only whole clusters.
  std::vector<FileRun> runs_of(std::uint64_t inode) const {
    const std::uint64_t cluster = cluster_blocks(inode);
    const std::uint64_t cluster_bytes = cluster * kBlockBytes;
    const std::uint64_t blocks =
        (number(inode + kSizeInInode, 8) + cluster_bytes - 1) / cluster_bytes * cluster;
    std::vector<FileRun> runs;
    const auto add_runs = [&](const Extent& slots) {
      for (std::uint64_t slot = 0; slot < slots.length_bytes / 4 / cluster * cluster && runs.size() < blocks;
           ++slot) {
        const std::uint64_t address = number(slots.offset_bytes + 4 * slot, 4);
        FileRun run{.offset_bytes = runs.size() * kBlockBytes,
                    .storage = storage_at(address),
                    .piece = {.description = fmt::format("block {} of the file", runs.size())}};
        if (run.storage == Storage::plain) run.piece.copies = {{0, address * kBlockBytes, kBlockBytes}};
        runs.push_back(run);
      }
    };
    add_runs(slots_of(inode));
    for (std::uint64_t index = 0; index < kDirectNodes && runs.size() < blocks; ++index) {
      const std::uint64_t node = number(inode + kNodesInInode + 4 * index, 4);
      if (node == 0) break;
      add_runs({0, node_start(node), kFooterInNode});
    }
    return runs;
  }

  // Checkpoints alternate between two segments.
  std::uint64_t checkpoint_start() const {
    for (const std::uint64_t offset : {std::uint64_t{0}, kBlocksPerSegment}) {
      const std::uint64_t start = (field("cp_blkaddr") + offset) * kBlockBytes;
      if (number(start, 8) == field("checkpoint_ver")) return start;
    }
    throw HarnessError("cannot locate the current checkpoint");
  }

  // The newest entry is in the checkpoint's journal, after the segment's number, or else in the half of the
  // table that the checkpoint's bitmap selects.
  std::uint64_t segment_entry(std::uint64_t segment) const {
    const std::uint64_t pack = checkpoint_start();
    const std::uint64_t summaries = pack + field("cp_pack_start_sum") * kBlockBytes;
    const std::uint64_t journal = (field("ckpt_flags") & kCompactSummariesFlag) != 0
                                      ? summaries + kJournalBytes
                                      : summaries + kColdDataSummary * kBlockBytes + kJournalInSummary;
    for (std::uint64_t index = 0; index < number(journal, 2); ++index) {
      const std::uint64_t record = journal + 2 + index * (4 + kSegmentEntryBytes);
      if (number(record, 4) == segment) return record + 4;
    }

    // The large form of the bitmaps has a checksum and the bitmap of nodes first.
    std::uint64_t bitmap = pack + (field("cp_payload") > 0 ? kBlockBytes : kCheckpointFieldBytes);
    if ((field("ckpt_flags") & kLargeBitmapFlag) != 0)
      bitmap = pack + kCheckpointFieldBytes + 4 + field("nat_ver_bitmap_bytesize");
    const std::uint64_t per_block = kBlockBytes / kSegmentEntryBytes;
    const std::uint64_t half = has_bit(bitmap, segment / per_block) ? field("segment_count_sit") / 2 : 0;
    return (field("sit_blkaddr") + half * kBlocksPerSegment + segment / per_block) * kBlockBytes +
           segment % per_block * kSegmentEntryBytes;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string device_;
  std::string listing_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(const std::string& device) {
  return {{.name = "superblock",
           .summary = "the geometry in both superblocks",
           .locate = located_by(&Volume::superblock, device),
           .most_bytes = kSuperblockGeometryBytes},
          {.name = "inode",
           .summary = "the attributes in the probe file's inode",
           .locate = located_by(&Volume::inode, device),
           .most_bytes = kAttributeBytes},
          {.name = "directory",
           .summary = "the probe file's name in its directory",
           .locate = located_by(&Volume::directory, device),
           .most_bytes = kMostNameBytes},
          {.name = "file-map",
           .summary = "the block addresses in the probe file's inode",
           .locate = located_by(&Volume::file_map, device),
           .most_bytes = 4 * kProbeDataBytes / kBlockBytes},
          file_data_site(located_by(&Volume::file_data, device)),
          {.name = "allocation",
           .summary = "the valid blocks of the probe file's segment",
           .locate = located_by(&Volume::allocation, device),
           .most_bytes = kValidBlocksBytes},
          {.name = "checkpoint",
           .summary = "the current checkpoint, which F2FS has in place of a journal",
           .locate = located_by(&Volume::checkpoint, device),
           .most_bytes = kCheckpointFieldBytes}};
}

DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) {
  const CopyIndex index(
      {with_equal_copies(disks, {.description = "the superblock",
                                 .copies = {{0, 0, kBlockBytes}, {0, kBlockBytes, kBlockBytes}}})});
  DiskSite site;
  for (const Extent& extent : extents) site = std::move(site) + index.copies_of(extent);
  return site;
}

}  // namespace rotlab::f2fs
