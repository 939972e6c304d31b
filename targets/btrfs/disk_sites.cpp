#include "targets/btrfs/disk_sites.hpp"

#include <fmt/core.h>

#include "targets/disk_search.hpp"

namespace rotlab::btrfs {
namespace {

// The on-disk format, from fs/btrfs/ctree.h and disk-io.h.
constexpr std::uint64_t kLeafHeaderBytes = 101;
constexpr std::uint64_t kOwnAddressInLeaf = 48;
constexpr std::uint64_t kSuperblockBytes = 4096;
constexpr std::array<std::uint64_t, 2> kSuperblockStarts{64 << 10, 64 << 20};

struct Item {
  std::string tree;
  std::uint64_t leaf = 0;  // Its logical address.
  std::string text;        // From "item 6 key (258 EXTENT_DATA 0) itemoff 15813 itemsize 53" up to the next.
};

class Volume {
 public:
  Volume(DiskInspector& disks, const Probe& probe) : disks_(disks), probe_(probe) {
    Item next;
    for (const auto& line :
         split(disks.tool(Strings{"btrfs", "inspect-internal", "dump-tree"} + disk_devices(disks.count())),
               "\n")) {
      if (line.starts_with("leaf ") && contains_any(line, {" owner "}))
        next = {split(line, " ").back(), required_number(line, "leaf")};
      if (line.starts_with("\titem ")) items_.push_back(next);
      if (line.starts_with('\t') && !items_.empty()) items_.back().text += line + "\n";
    }
  }

  DiskSite superblock() const {
    DiskPiece piece{"the superblock"};
    for (std::size_t disk = 0; disk < disks_.count(); ++disk) {
      for (const std::uint64_t start : kSuperblockStarts)
        piece.copies.push_back({disk, start, kSuperblockBytes});
    }
    return {with_magic(disks_, piece, 64, "_BHRfS_M")};
  }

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
    DiskSite site;
    for (const Item& item : of_inode(probe_.file_inode, "EXTENT_DATA")) {
      const std::size_t used = item.text.find("extent data offset");
      if (used == std::string::npos) continue;
      const std::uint64_t start =
          required_number(item.text, "disk byte") + required_number(item.text, "extent data offset");
      site.push_back(
          {fmt::format("the file's extent at offset {}", required_number(item.text, "EXTENT_DATA")),
           copies_of(start, required_number(item.text.substr(used), " nr"))});
    }
    return with_file_content(disks_, site, probe_);
  }

  DiskSite allocation() const {
    const std::uint64_t start =
        required_number(of_inode(probe_.file_inode, "EXTENT_DATA").at(0).text, "disk byte");
    return in_leaves("the extent tree's item for the probe file's data",
                     find("EXTENT_TREE", fmt::format("{} EXTENT_ITEM", start)));
  }

 private:
  std::vector<Item> find(const std::string& tree, const std::string& key) const {
    std::vector<Item> found;
    for (const Item& item : items_) {
      if (item.tree == tree && contains_any(item.text.substr(0, item.text.find('\n')), {"key (" + key + " "}))
        found.push_back(item);
    }
    require_arrival(!found.empty(), "the item " + key);
    return found;
  }

  std::vector<Item> of_inode(std::uint64_t inode, const std::string& type) const {
    return find("FS_TREE", fmt::format("{} {}", inode, type));
  }

  DiskSite in_leaves(const std::string& description, const std::vector<Item>& items) const {
    DiskSite site;
    for (const Item& item : items) {
      require_arrival(number_on_disk(disks_, copies_of(item.leaf + kOwnAddressInLeaf, 8).at(0)) == item.leaf,
                      description);
      site.push_back(
          {description, copies_of(item.leaf + kLeafHeaderBytes + required_number(item.text, "itemoff"),
                                  required_number(item.text, "itemsize"))});
    }
    return site;
  }

  // A chunk has a line "stripe 0 devid 1 offset 13631488" for each copy. Stripes that are no copies differ.
  std::vector<Extent> copies_of(std::uint64_t logical, std::uint64_t length_bytes) const {
    std::vector<Extent> copies;
    for (const Item& chunk : find("CHUNK_TREE", "FIRST_CHUNK_TREE CHUNK_ITEM")) {
      const std::uint64_t start = required_number(chunk.text, "CHUNK_ITEM");
      if (logical < start || logical - start >= required_number(chunk.text, "length")) continue;
      for (const auto& line : split(chunk.text, "\n")) {
        if (!trimmed(line).starts_with("stripe ")) continue;
        copies.push_back({required_number(line, "devid") - 1,
                          required_number(line, "offset") + logical - start, length_bytes});
        require_arrival(disks_.read(copies.back()) == disks_.read(copies[0]), "equal copies in a chunk");
      }
    }
    require_arrival(!copies.empty(), fmt::format("the chunk of address {}", logical));
    return copies;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  std::vector<Item> items_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites() {
  return {
      {"superblock", "the superblock and its mirrors", located_by(&Volume::superblock)},
      {"inode", "the probe file's inode item", located_by(&Volume::inode)},
      {"directory", "the probe file's directory item", located_by(&Volume::directory)},
      {"file-map", "the probe file's extent items", located_by(&Volume::file_map)},
      {"file-data", "a data block of the probe file", located_by(&Volume::file_data)},
      {"allocation", "the extent tree's item for the probe file's data", located_by(&Volume::allocation)}};
}

}  // namespace rotlab::btrfs
