#include "targets/btrfs/disk_sites.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "targets/btrfs/chunks.hpp"
#include "targets/btrfs/trees.hpp"
#include "targets/copies.hpp"
#include "targets/disk_search.hpp"
#include "targets/file_data.hpp"

namespace rotlab::btrfs {
namespace {

// The on-disk format, from fs/btrfs/ctree.h and disk-io.h.
constexpr std::uint64_t kLeafHeaderBytes = 101;
constexpr std::uint64_t kOwnAddressInLeaf = 48;
constexpr std::uint64_t kInodeItemBytes = 160;
constexpr std::uint64_t kExtentItemBytes = 53;
constexpr std::uint64_t kSuperblockBytes = 4096;
constexpr std::uint64_t kMagicInSuperblock = 64;
constexpr std::uint64_t kDiskSizeInSuperblock = 209;
constexpr std::array<std::uint64_t, 3> kSuperblockStarts{64 << 10, 64 << 20, std::uint64_t{256} << 30};

// A disk has each mirror that lies within the part of it that btrfs uses.
DiskPiece superblocks(DiskInspector& disks) {
  DiskPiece piece{.description = "the superblock"};
  for (std::size_t disk = 0; disk < disks.count(); ++disk) {
    const std::uint64_t used_bytes =
        number_on_disk(disks, {disk, kSuperblockStarts[0] + kDiskSizeInSuperblock, 8});
    for (const std::uint64_t start : kSuperblockStarts) {
      if (start + kSuperblockBytes < used_bytes) piece.copies.push_back({disk, start, kSuperblockBytes});
    }
  }
  return with_magic(disks, piece, kMagicInSuperblock, "_BHRfS_M");
}

Storage storage_of(const Item& extent) {
  if (contains_any(extent.text, {"(inline)"})) return Storage::in_metadata;
  if (contains_any(extent.text, {"(prealloc)"})) return Storage::unwritten;
  if (required_number(extent.text, "disk byte") == 0) return Storage::hole;
  return required_number(extent.text, "extent compression") == 0 ? Storage::plain : Storage::compressed;
}

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe) : disks_(disks), probe_(probe), chunks_(disks) {}

  DiskSite superblock() const { return {superblocks(disks_)}; }

  DiskSite inode() const {
    return in_leaves("the probe file's inode item", of_inode(probe_.file_inode, "INODE_ITEM"));
  }
  DiskSite file_map() const {
    return in_leaves("the probe file's extent item", of_inode(probe_.file_inode, "EXTENT_DATA"));
  }

  DiskSite directory() const {
    std::vector<Item> entries = of_inode(probe_.directory_inode, "DIR_ITEM");
    std::erase_if(entries, [&](const Item& item) {
      return number_after(item.text, "location key (") != probe_.file_inode;
    });
    return in_leaves("the probe file's directory item", entries);
  }

  // "extent data disk byte 13631488 nr 524288", then "extent data offset 0 nr 524288 ram 524288".
  DiskSite file_data() const {
    require_top_subvolume();
    std::vector<FileRun> runs;
    for (const Item& item : of_inode(probe_.file_inode, "EXTENT_DATA")) {
      std::uint64_t offset_bytes = required_number(item.text, "EXTENT_DATA");
      if (const Storage storage = storage_of(item); storage != Storage::plain) {
        runs.push_back({.offset_bytes = offset_bytes, .storage = storage});
        continue;
      }
      const std::uint64_t start =
          required_number(item.text, "disk byte") + required_number(item.text, "extent data offset");
      const std::uint64_t length_bytes =
          required_number(item.text.substr(item.text.find("extent data offset")), " nr");
      for (const DiskPiece& part :
           equal_copies(fmt::format("the file's extent at offset {}", offset_bytes), start, length_bytes)) {
        runs.push_back({.offset_bytes = offset_bytes, .piece = part});
        offset_bytes += part.copies[0].length_bytes;
      }
    }
    return proven_file_data(disks_, runs, probe_);
  }

  DiskSite allocation() const {
    const std::vector<Item> extents = of_inode(probe_.file_inode, "EXTENT_DATA");
    require_arrival(!extents.empty(), "the probe file's first extent");
    const std::uint64_t start = required_number(extents[0].text, "disk byte");
    return in_leaves("the extent tree's item for the probe file's data",
                     items_of(disks_, "extent", fmt::format("{} EXTENT_ITEM", start)));
  }

 private:
  std::vector<Item> of_inode(std::uint64_t inode, const std::string& type) const {
    return items_of(disks_, "fs", fmt::format("{} {}", inode, type));
  }

  // Each subvolume numbers its own inodes. In the top one, the number must lead to a file of this size.
  void require_top_subvolume() const {
    const std::vector<Item> inodes = of_inode(probe_.file_inode, "INODE_ITEM");
    if (inodes.empty() || number_after(inodes[0].text, " size") != probe_.file_bytes)
      throw NotApplicable(probe_.file_name() +
                          " is in a subvolume of its own, and rotlab maps only the top one");
  }

  DiskSite in_leaves(const std::string& description, const std::vector<Item>& items) const {
    require_arrival(!items.empty(), description);
    DiskSite site;
    for (const Item& item : items) {
      const Extent own_address = equal_copies(description, item.leaf + kOwnAddressInLeaf, 8).at(0).copies[0];
      require_arrival(number_on_disk(disks_, own_address) == item.leaf, description);
      site = std::move(site) +
             equal_copies(description, item.leaf + kLeafHeaderBytes + required_number(item.text, "itemoff"),
                          required_number(item.text, "itemsize"));
    }
    return site;
  }

  DiskSite equal_copies(const std::string& description, std::uint64_t logical,
                        std::uint64_t length_bytes) const {
    DiskSite parts = chunks_.on_disks(description, logical, length_bytes);
    for (const DiskPiece& part : parts)
      require_arrival(all_equal(disks_, part.copies), "equal copies of " + description);
    return parts;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  ChunkMap chunks_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites() {
  constexpr std::uint64_t kMostExtents = kProbeDataBytes / 4096;
  return {{.name = "superblock",
           .summary = "the superblock and its mirrors",
           .locate = located_by(&Volume::superblock)},
          {.name = "inode",
           .summary = "the probe file's inode item",
           .locate = located_by(&Volume::inode),
           .most_bytes = kInodeItemBytes},
          {.name = "directory",
           .summary = "the probe file's directory item",
           .locate = located_by(&Volume::directory)},
          {.name = "file-map",
           .summary = "the probe file's extent items",
           .locate = located_by(&Volume::file_map),
           .most_bytes = kMostExtents * kExtentItemBytes,
           .most_blocks = kMostExtents},
          file_data_site(located_by(&Volume::file_data)),
          {.name = "allocation",
           .summary = "the extent tree's item for the probe file's data",
           .locate = located_by(&Volume::allocation)}};
}

// Superblocks differ in their own address and disk. One can lie within a chunk, which then leaves it unused.
DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents) {
  const CopyIndex mirrors({superblocks(disks)});
  const CopyIndex chunks(ChunkMap(disks).everything());
  DiskSite site;
  for (const Extent& extent : extents) {
    for (const DiskPiece& piece : mirrors.copies_of(extent)) {
      if (!piece.description.empty()) {
        site.push_back(piece);
        continue;
      }
      for (const DiskPiece& part : chunks.copies_of(piece.copies[0]))
        site.push_back(with_equal_copies(disks, part));
    }
  }
  return site;
}

}  // namespace rotlab::btrfs
