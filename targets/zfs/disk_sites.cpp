#include "targets/zfs/disk_sites.hpp"

#include <fmt/core.h>

#include <cstring>

#include "common/named.hpp"
#include "targets/zfs/layout.hpp"

namespace rotlab::zfs {
namespace {

// The on-disk format, from sys/vdev_impl.h, sys/uberblock_impl.h and sys/dnode.h.
constexpr std::uint64_t kLabelBytes = 256 << 10;
constexpr std::uint64_t kConfigurationStart = 16 << 10;
constexpr std::uint64_t kRingStart = 128 << 10;
constexpr std::uint64_t kSmallestSlotBytes = 1 << 10;
constexpr std::uint64_t kUberblockMagic = 0x00bab10c;
constexpr std::uint64_t kAllocatableStart = 4 << 20;
constexpr std::uint64_t kDnodesPerBlock = 32;
constexpr int kObjectSetLevel = -1;

class Pool {
 public:
  Pool(DiskInspector& disks, const Probe& probe)
      : probe(probe),
        disks_(disks),
        listing_(disks.run({"zdb", "-e", "-p", "/dev", "-L", "-d", "-u", "-bbbbb", kPool})) {}

  std::uint64_t dataset() const { return required_number(listing_, "Dataset " + kDataset + " [ZPL], ID"); }

  // A line reads: objset 54 object 2 level 0 offset 0x0 DVA[0]=<0:4a00:200> ... size=200L/200P ...
  // The checksum covers the physical size, so every bit of that matters.
  DiskSite blocks(std::uint64_t object_set, std::uint64_t object, int level,
                  std::optional<std::uint64_t> only_block = {}) const {
    const std::string start = fmt::format("objset {} object {} level {} ", object_set, object, level);
    DiskSite site;
    for (const auto& line : split(listing_, "\n")) {
      const auto physical_bytes = number_after(line, "L/", 16);
      if (!line.starts_with(start) || !physical_bytes) continue;
      const std::uint64_t offset = required_number(line, "offset 0x", 16);
      if (only_block && offset != *only_block * required_number(line, "size=", 16)) continue;
      DiskPiece piece{line.substr(0, line.find(" DVA"))};
      for (int index = 0; const auto at = number_after(line, fmt::format("DVA[{}]=<0:", index), 16);
           ++index) {
        for (std::size_t disk = 0; disk < disks_.count(); ++disk) {
          piece.copies.push_back({disk, kAllocatableStart + *at, *physical_bytes});
        }
      }
      if (piece.copies.empty()) continue;
      if (object_set != 0 && object == probe.file_inode && level == 0) {
        probe.confirm(offset, disks_.read(piece.copies[0]));
      }
      site.push_back(alike(piece));
    }
    return site;
  }

  DiskSite label() const {
    return {in_each_label("the pool's configuration", kConfigurationStart, kRingStart)};
  }

  DiskSite uberblock() const {
    const std::uint64_t group = required_number(listing_, "\ttxg =");
    for (std::uint64_t slot = kRingStart; slot < kLabelBytes; slot += kSmallestSlotBytes) {
      std::array<std::uint64_t, 3> words{};  // Magic, version, transaction group.
      std::memcpy(words.data(), disks_.read({0, slot, sizeof words}).data(), sizeof words);
      if (words[0] != kUberblockMagic || words[2] != group) continue;
      return {in_each_label(fmt::format("the active uberblock, of txg {}", group), slot,
                            slot + kSmallestSlotBytes)};
    }
    return {};
  }

  const Probe& probe;

 private:
  DiskPiece alike(const DiskPiece& piece) const {
    for (const Extent& copy : piece.copies) {
      require_arrival(disks_.read(copy) == disks_.read(piece.copies[0]),
                      "equal copies of " + piece.description);
    }
    return piece;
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
  std::string listing_;
};

struct BlockClass {
  std::string name;
  std::string summary;
  std::function<DiskSite(const Pool&)> locate;
};

DiskSite probe_dnode(const Pool& pool) {
  return pool.blocks(pool.dataset(), 0, 0, pool.probe.file_inode / kDnodesPerBlock);
}

const std::vector<BlockClass>& block_classes() {
  static const std::vector<BlockClass> classes{
      {"label", "the pool's configuration in each vdev label", &Pool::label},
      {"uberblock", "the active uberblock", &Pool::uberblock},
      {"mos-objset", "the object set block of the pool's metadata",
       [](const Pool& pool) { return pool.blocks(0, 0, kObjectSetLevel); }},
      {"mos-dnode", "the dnode block that holds the pool's object directory",
       [](const Pool& pool) { return pool.blocks(0, 0, 0, 0); }},
      {"fs-objset", "the dataset's object set block",
       [](const Pool& pool) { return pool.blocks(pool.dataset(), 0, kObjectSetLevel); }},
      {"fs-indirect", "the indirect block above the dataset's dnodes",
       [](const Pool& pool) { return pool.blocks(pool.dataset(), 0, 1); }},
      {"fs-dnode", "the dnode block that holds the probe file", probe_dnode},
      {"directory", "the probe directory's entries",
       [](const Pool& pool) { return pool.blocks(pool.dataset(), pool.probe.directory_inode, 0); }},
      {"file-data", "a data block of the probe file",
       [](const Pool& pool) { return pool.blocks(pool.dataset(), pool.probe.file_inode, 0); }},
      {"file-map", "the probe file's indirect block",
       [](const Pool& pool) { return pool.blocks(pool.dataset(), pool.probe.file_inode, 1); }},
      {"superblock", "the same as uberblock", &Pool::uberblock},
      {"inode", "the same as fs-dnode", probe_dnode},
  };
  return classes;
}

}  // namespace

std::vector<NamedSite> disk_sites() {
  std::vector<NamedSite> sites;
  for (const auto& entry : block_classes()) sites.push_back({entry.name, entry.summary});
  return sites;
}

DiskSite locate_on_disk(const std::string& site, DiskInspector& disks, const Probe& probe) {
  return require_named(block_classes(), site, "disk site").locate(Pool(disks, probe));
}

}  // namespace rotlab::zfs
