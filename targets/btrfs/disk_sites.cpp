#include "targets/btrfs/disk_sites.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "targets/btrfs/compression.hpp"
#include "targets/btrfs/mounts.hpp"
#include "targets/btrfs/redundancy.hpp"
#include "targets/btrfs/trees.hpp"
#include "targets/copies.hpp"
#include "targets/file_data.hpp"

namespace rotlab::btrfs {
namespace {

// The on-disk format, from fs/btrfs/ctree.h.
constexpr std::uint64_t kLeafHeaderBytes = 101;
constexpr std::uint64_t kOwnAddressInLeaf = 48;
constexpr std::uint64_t kInodeItemBytes = 160;
constexpr std::uint64_t kExtentItemBytes = 53;
constexpr std::uint64_t kInlineDataInItem = 21;
constexpr std::uint64_t kMostCompressedBytes = 128 << 10;

// A range of logical addresses.
struct Range {
  std::uint64_t start = 0;
  std::uint64_t length_bytes = 0;
};

// The number after `label`, and the length that follows it: "disk byte 13631488 nr 524288".
Range range_after(const Item& item, const std::string& label) {
  const std::uint64_t start = required_number(item.text, label);
  return {start, required_number(std::string_view(item.text).substr(item.text.find(label)), " nr")};
}

class Volume {
 public:
  Volume(Members& disks, const Probe& probe, const Layout& layout)
      : disks_(disks), probe_(probe), layout_(layout), chunks_(disks) {}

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

  // An extent that several parts of the file refer to is stored once, and is read whole if it is compressed.
  DiskSite file_data() const {
    const std::vector<Item> inodes = of_inode(probe_.file_inode, "INODE_ITEM");
    if (inodes.empty() || number_after(inodes[0].text, " size") != probe_.file_bytes)
      throw NotApplicable("btrfs has not committed " + probe_.file_name() + " at its size of " +
                          counted(probe_.file_bytes, "byte"));
    std::vector<FileRun> runs;
    for (const Item& item : of_inode(probe_.file_inode, "EXTENT_DATA"))
      runs = std::move(runs) + runs_of(item);
    DiskSite site;
    std::set<std::tuple<std::size_t, std::uint64_t, std::uint64_t>> seen;
    for (const DiskPiece& piece : proven_file_data(disks_, runs, probe_)) {
      const Extent& first = piece.copies[0];
      if (seen.emplace(first.disk, first.offset_bytes, first.length_bytes).second) site.push_back(piece);
    }
    return with_proven_copies(site);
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
    return items_of(disks_, subvolume(), fmt::format("{} {}", inode, type));
  }

  // The tree that holds the file, for each subvolume numbers its own inodes. Only the kernel can follow a
  // path through links and the default subvolume. The tool is asked about the file's directory, since it
  // would open a file for writing, which a read-only snapshot refuses.
  std::string subvolume() const {
    if (items_of(disks_, "root", "FS_TREE ROOT_REF").empty()) return "fs";
    const Request ask = request::named(
        "btrfs inspect-internal rootid",
        request::run({"sh", "-c",
                      R"sh(file=$(busybox realpath "$0") && btrfs inspect-internal rootid "${file%/*}")sh",
                      probe_.file_path}));
    const auto number =
        parse_number(last_lines(disks_.run(mount_what_is_left(layout_, {"ro"}) + Script{ask}), 1));
    if (!number) throw HarnessError("cannot locate the subvolume of " + probe_.file_name());
    return std::to_string(*number);
  }

  // "extent data disk byte 13631488 nr 524288" is all that is stored, and "extent data offset 0 nr 524288"
  // the part of its plain bytes that the file has here. Inline data follows the head of the item itself.
  std::vector<FileRun> runs_of(const Item& item) const {
    const std::uint64_t offset_bytes = required_number(item.text, "EXTENT_DATA");
    if (offset_bytes >= probe_.file_bytes || contains_any(item.text, {"(prealloc)"})) return {};
    const bool is_inline = contains_any(item.text, {"(inline)"});
    const std::string description =
        is_inline ? "the file's inline data" : fmt::format("the file's extent at offset {}", offset_bytes);
    const Range stored = is_inline ? Range{.start = range_of(description, item).start + kInlineDataInItem,
                                           .length_bytes = required_number(item.text, "extent data size")}
                                   : range_after(item, "disk byte");
    if (stored.start == 0) return {};
    if (const std::uint64_t method = required_number(item.text, " compression"); method != 0)
      return compressed_runs(description + ", compressed", offset_bytes, stored, method);
    const Range used = is_inline ? Range{0, stored.length_bytes} : range_after(item, "extent data offset");
    return plain_runs(description, offset_bytes, {stored.start + used.start, used.length_bytes});
  }

  // A run on a failed disk is proven here, by what the other disks hold.
  std::vector<FileRun> plain_runs(const std::string& description, std::uint64_t offset_bytes,
                                  Range range) const {
    range.length_bytes = std::min(range.length_bytes, probe_.file_bytes - offset_bytes);
    std::vector<FileRun> runs;
    for (const DiskPiece& part : chunks_.on_disks(description, range.start, range.length_bytes)) {
      if (!disks_.works(part.copies[0].disk)) {
        if (const auto content = content_of(disks_, chunks_, part)) probe_.confirm(offset_bytes, *content);
      }
      runs.push_back({.offset_bytes = offset_bytes, .piece = part});
      offset_bytes += part.copies[0].length_bytes;
    }
    return runs;
  }

  std::vector<FileRun> compressed_runs(const std::string& description, std::uint64_t offset_bytes,
                                       const Range& stored, std::uint64_t method) const {
    require_arrival(stored.length_bytes <= kMostCompressedBytes, description);
    const std::optional<Bytes> content = read(stored);
    if (!content)
      throw NotApplicable("a compressed extent of " + probe_.file_name() + " is lost with the failed disks");
    std::vector<FileRun> runs;
    for (const DiskPiece& part : chunks_.on_disks(description, stored.start, stream_bytes(method, *content)))
      runs.push_back({.offset_bytes = offset_bytes, .storage = Storage::compressed, .piece = part});
    return runs;
  }

  // Nothing if some of it is lost with the failed disks.
  std::optional<Bytes> read(const Range& range) const {
    Bytes whole;
    for (const DiskPiece& part : chunks_.on_disks("", range.start, range.length_bytes)) {
      const std::optional<Bytes> content = content_of(disks_, chunks_, part);
      if (!content) return std::nullopt;
      whole = std::move(whole) + *content;
    }
    return whole;
  }

  // An item's own bytes, in a leaf that is proven by the address in its header.
  Range range_of(const std::string& description, const Item& item) const {
    Bytes address(8);
    for (std::size_t byte = 0; byte < address.size(); ++byte) address[byte] = item.leaf >> 8 * byte;
    const Range own_address{item.leaf + kOwnAddressInLeaf, address.size()};
    with_proven_copies(chunks_.on_disks(description, own_address.start, own_address.length_bytes));
    require_arrival(read(own_address) == address, description);
    return {item.leaf + kLeafHeaderBytes + required_number(item.text, "itemoff"),
            required_number(item.text, "itemsize")};
  }

  DiskSite in_leaves(const std::string& description, const std::vector<Item>& items) const {
    require_arrival(!items.empty(), description);
    DiskSite site;
    for (const Item& item : items) {
      const Range range = range_of(description, item);
      site = std::move(site) + chunks_.on_disks(description, range.start, range.length_bytes);
    }
    return with_proven_copies(site);
  }

  // A cut can leave a row with stale parity, and a disk that was away has stale mirrors. Those are still the
  // places that btrfs turns to, so it is enough that most pieces bear the map out.
  DiskSite with_proven_copies(DiskSite site) const {
    const std::size_t agreeing = std::ranges::count_if(
        site, [&](const DiskPiece& piece) { return copies_agree(disks_, chunks_, piece); });
    if (2 * agreeing <= site.size()) {
      throw NotApplicable("the copies of " + site.at(0).description +
                          " differ, as on a disk that was away, so rotlab cannot prove their places");
    }
    return site;
  }

  Members& disks_;
  const Probe& probe_;
  const Layout& layout_;
  ChunkMap chunks_;
};

}  // namespace

std::vector<DiskSiteKind> disk_sites(const Layout& layout) {
  const auto by = [&](DiskSite (Volume::*find)() const) -> DiskLocator {
    return [=](DiskInspector& disks, const Probe& probe) {
      Members members(disks, layout.devices);
      return (Volume(members, probe, layout).*find)();
    };
  };
  const auto superblocks = [layout](DiskInspector& disks, const Probe& /*probe*/) {
    return DiskSite{Members(disks, layout.devices).superblocks()};
  };
  constexpr std::uint64_t kMostExtents = kProbeDataBytes / 4096;
  return {
      {.name = "superblock", .summary = "the superblock and its mirrors", .locate = superblocks},
      {.name = "inode",
       .summary = "the probe file's inode item",
       .locate = by(&Volume::inode),
       .most_bytes = kInodeItemBytes},
      {.name = "directory", .summary = "the probe file's directory item", .locate = by(&Volume::directory)},
      {.name = "file-map",
       .summary = "the probe file's extent items",
       .locate = by(&Volume::file_map),
       .most_bytes = kMostExtents * kExtentItemBytes,
       .most_blocks = kMostExtents},
      file_data_site(by(&Volume::file_data)),
      {.name = "allocation",
       .summary = "the extent tree's item for the probe file's data",
       .locate = by(&Volume::allocation)}};
}

// Superblocks differ in their own address and disk. One can lie within a chunk, which then leaves it unused.
DiskSite copies_of(DiskInspector& disks, const Layout& layout, const std::vector<Extent>& extents) {
  Members members(disks, layout.devices);
  const ChunkMap map(members);
  const CopyIndex mirrors({members.superblocks()});
  const CopyIndex chunks(map.everything());
  DiskSite site;
  for (const Extent& extent : extents) {
    for (const DiskPiece& piece : mirrors.copies_of(extent)) {
      if (!piece.description.empty()) {
        site.push_back(piece);
        continue;
      }
      for (const DiskPiece& part : chunks.copies_of(piece.copies[0]))
        site.push_back(copies_agree(members, map, part) ? part : with_equal_copies(members, part));
    }
  }
  return site;
}

}  // namespace rotlab::btrfs
