#include "targets/f2fs/disk_sites.hpp"

#include <fmt/core.h>

#include <bit>
#include "targets/disk_search.hpp"

namespace rotlab::f2fs {
namespace {

// The on-disk format, from linux/f2fs_fs.h.
constexpr std::uint64_t kBlockBytes = 4096;
constexpr std::uint64_t kBlocksPerSegment = 512;
constexpr std::uint64_t kSuperblockStart = 1024;
constexpr std::uint64_t kSuperblockGeometryBytes = 108;
constexpr std::uint64_t kCheckpointFieldBytes = 192;
constexpr std::uint64_t kAttributeBytes = 88;
constexpr std::uint64_t kMapInInode = 360;
constexpr std::uint64_t kFooterInNode = 4072;
constexpr std::uint64_t kSegmentEntryBytes = 74;

// "i_size  [0x   80000 : 524288]"
std::uint64_t field(const std::string& dump, const std::string& name) {
  const std::size_t line = dump.find("\n" + name + " ");
  require_arrival(line != std::string::npos, name + " in the output of dump.f2fs");
  return required_number(std::string_view(dump).substr(line), " :");
}

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe)
      : disks_(disks), probe_(probe), file_(dump(probe.file_inode)) {}

  DiskSite superblock() const {
    const DiskPiece piece{"the superblock's geometry",
                          {{0, kSuperblockStart, kSuperblockGeometryBytes},
                           {0, kBlockBytes + kSuperblockStart, kSuperblockGeometryBytes}}};
    return {with_magic(disks_, piece, 0, "\x10\x20\xf5\xf2")};
  }

  DiskSite checkpoint() const {
    return {{"the current checkpoint", {{0, checkpoint_start(), kCheckpointFieldBytes}}}};
  }

  DiskSite inode() const {
    return {{fmt::format("the attributes of inode {}", probe_.file_inode),
             {{0, node_start(file_, probe_.file_inode), kAttributeBytes}}}};
  }

  // The probe directory is small enough to be kept in its inode.
  DiskSite directory() const {
    const Extent entries{0, node_start(dump(probe_.directory_inode), probe_.directory_inode) + kMapInInode,
                         kFooterInNode - kMapInInode};
    return {{"the probe file's name in its directory",
             {{0, find_on_disk(disks_, entries, probe_.file_name()), probe_.file_name().size()}}}};
  }

  DiskSite file_map() const {
    const Extent map{0, node_start(file_, probe_.file_inode) + kMapInInode, 4 * file_data().size()};
    require_arrival(number_on_disk(disks_, {0, map.offset_bytes, 4}) == field(file_, "i_addr[0x0]"),
                    "the probe file's block addresses");
    return {{"the probe file's block addresses", {map}}};
  }

  DiskSite file_data() const {
    DiskSite site;
    while (site.size() * kBlockBytes < probe_.file_bytes) {
      site.push_back(
          {fmt::format("block {} of the file", site.size()),
           {{0, field(file_, fmt::format("i_addr[{:#x}]", site.size())) * kBlockBytes, kBlockBytes}}});
    }
    return with_file_content(disks_, site, probe_);
  }

  // A segment's entry counts its valid blocks, and has a bit for each, most significant first. The newest is
  // in the checkpoint's journal after the segment's number, or else in the half of the table that the
  // checkpoint's bitmap selects.
  DiskSite allocation() const {
    const std::uint64_t block = field(file_, "i_addr[0x0]") - field(file_, "main_blkaddr");
    const std::uint64_t segment = block / kBlocksPerSegment;
    const auto covers_the_file = [&](std::uint64_t start) {
      std::uint64_t valid = 0;
      const Bytes bits = disks_.read({0, start + 2, kBlocksPerSegment / 8});
      for (const std::uint8_t byte : bits) valid += std::popcount(byte);
      return valid == number_on_disk(disks_, {0, start, 2}) % 1024 &&
             (bits[block % kBlocksPerSegment / 8] << block % 8 & 0x80) != 0;
    };
    const std::uint64_t per_block = kBlockBytes / kSegmentEntryBytes;
    const std::uint64_t pack = checkpoint_start();
    const bool second_half =
        (number_on_disk(disks_, {0, pack + kCheckpointFieldBytes + segment / per_block / 8, 1})
             << segment / per_block % 8 &
         0x80) != 0;
    const std::uint64_t table = field(file_, "sit_blkaddr") +
                                (second_half ? field(file_, "segment_count_sit") / 2 * kBlocksPerSegment : 0);
    std::uint64_t entry =
        (table + segment / per_block) * kBlockBytes + segment % per_block * kSegmentEntryBytes;
    for (std::uint64_t at = pack + kBlockBytes, end = pack + field(file_, "cp_pack_total_block_count") %
                                                                 kBlocksPerSegment * kBlockBytes;
         at < end; ++at) {
      if (number_on_disk(disks_, {0, at, 4}) == segment && covers_the_file(at + 4)) entry = at + 4;
    }
    require_arrival(covers_the_file(entry), "the entry of the probe file's segment");
    return {{"the valid blocks of the probe file's segment", {{0, entry, 2 + kBlocksPerSegment / 8}}}};
  }

 private:
  // It asks whether to copy the file out.
  std::string dump(std::uint64_t inode) const {
    return disks_.run(
        {request::shell(fmt::format("echo N | dump.f2fs -d 1 -i {} {}", inode, disk_device(0)))});
  }

  std::uint64_t node_start(const std::string& dumped, std::uint64_t inode) const {
    const std::uint64_t start = required_number(dumped, "nat_entry.block_addr  [0x", 16) * kBlockBytes;
    require_arrival(number_on_disk(disks_, {0, start + kFooterInNode, 4}) == inode,
                    fmt::format("inode {}", inode));
    return start;
  }

  // Checkpoints alternate between two segments.
  std::uint64_t checkpoint_start() const {
    for (const std::uint64_t offset : {std::uint64_t{0}, kBlocksPerSegment}) {
      const std::uint64_t start = (field(file_, "cp_blkaddr") + offset) * kBlockBytes;
      if (number_on_disk(disks_, {0, start, 8}) == field(file_, "checkpoint_ver")) return start;
    }
    throw HarnessError("cannot locate the current checkpoint");
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::string file_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites() {
  return {{"superblock", "the geometry in both superblocks", located_by(&Volume::superblock)},
          {"inode", "the attributes in the probe file's inode", located_by(&Volume::inode)},
          {"directory", "the probe file's name in its directory", located_by(&Volume::directory)},
          {"file-map", "the block addresses in the probe file's inode", located_by(&Volume::file_map)},
          {"file-data", "a data block of the probe file", located_by(&Volume::file_data)},
          {"allocation", "the valid blocks of the probe file's segment", located_by(&Volume::allocation)},
          {"checkpoint", "the current checkpoint, which F2FS has in place of a journal",
           located_by(&Volume::checkpoint)}};
}

}  // namespace rotlab::f2fs
