#include "targets/zfs/disk_sites.hpp"

#include <numeric>

#include "targets/disk_search.hpp"
#include "targets/zfs/labels.hpp"
#include "targets/zfs/names.hpp"
#include "targets/zfs/placement.hpp"
#include "targets/zfs/records.hpp"
#include "targets/zfs/zdb.hpp"

namespace rotlab::zfs {
namespace {

constexpr std::uint64_t kIndirectBlockBytes = 128 << 10;
constexpr std::uint64_t kObjectSetBytes = 4 << 10;

class PoolSites {
 public:
  PoolSites(DiskInspector& disks, const Probe& probe, Pool pool)
      : disks_(disks), probe_(probe), pool_(std::move(pool)) {}

  DiskSite label() const {
    std::vector<std::size_t> every(pool_.layout.disks());
    std::iota(every.begin(), every.end(), 0);
    return {configuration(disks_, every)};
  }
  DiskSite uberblock() const { return {uberblock_of(disks_, pool_.layout, in_pool().transaction_group())}; }

  DiskSite mos_objset() const { return placed(in_pool().of(0, kObjectSetLevel)); }
  DiskSite mos_dnode() const { return placed(in_pool().dnode_of(1)); }
  DiskSite fs_objset() const { return placed(in_dataset().of(0, kObjectSetLevel)); }
  DiskSite fs_indirect() const { return placed(in_dataset().of(0, 1)); }
  DiskSite fs_dnode() const { return placed(in_dataset().dnode_of(probe_.file_inode)); }
  DiskSite directory() const { return placed(in_dataset().of(probe_.directory_inode, 0)); }

  DiskSite file_map() const {
    const BlockList blocks = in_dataset();
    if (blocks.of(probe_.file_inode, 0).size() == 1)
      throw NotApplicable(
          "the probe file is one record, so it has no indirect block: its dnode is the site inode");
    return placed(blocks.of(probe_.file_inode, 1));
  }

  DiskSite file_data() const { return locate_records(disks_, pool_, probe_); }

  DiskSite space_maps() const {
    std::vector<Block> maps = in_pool().all();
    std::erase_if(maps, [](const Block& block) { return block.type != "L0 SPA space map"; });
    return placed(maps);
  }

 private:
  BlockList in_pool() const { return BlockList::of_pool(disks_, pool_); }
  BlockList in_dataset() const {
    return BlockList::of_objects(disks_, pool_, kDataset, {probe_.file_inode, probe_.directory_inode});
  }

  // The checksum covers a block's physical size, so every bit of that matters.
  DiskSite placed(const std::vector<Block>& blocks) const {
    require_arrival(!blocks.empty(), "the site's blocks in the output of zdb");
    Placer placer(disks_, pool_.layout);
    DiskSite site;
    for (const Block& block : blocks) {
      if (block.storage != Storage::in_metadata) site = std::move(site) + placer.require(block).parts;
    }
    if (site.empty())
      throw NotApplicable("this block is so small that ZFS stores it within its block pointer");
    return site;
  }

  DiskInspector& disks_;
  const Probe& probe_;
  Pool pool_;
};

// The most columns that a block can be cut into, of which each can end in a short part.
std::uint64_t most_columns(const Layout& layout) {
  return std::ranges::max(layout.vdevs(), {}, &Vdev::data_columns).data_columns;
}

DiskSiteKind records_site(const Pool& pool) {
  const std::uint64_t columns = most_columns(pool.layout);
  const std::uint64_t record_bytes = std::clamp(pool.options.record_bytes, kDiskSectorBytes, kProbeDataBytes);
  const std::uint64_t column_bytes = (record_bytes + columns - 1) / columns;
  DiskSiteKind kind = file_data_site(located_by(&PoolSites::file_data, pool));
  kind.most_blocks = kProbeDataBytes / record_bytes * columns *
                     ((column_bytes + kCountedBlockBytes - 1) / kCountedBlockBytes);
  return kind;
}

}  // namespace

std::vector<DiskSiteKind> disk_sites(const Pool& pool) {
  const auto site = [&](const char* name, const char* summary, DiskSite (PoolSites::*find)() const,
                        std::uint64_t most_bytes) {
    return DiskSiteKind{.name = name,
                        .summary = summary,
                        .locate = located_by(find, pool),
                        .most_bytes = most_bytes,
                        .most_blocks = most_bytes / kCountedBlockBytes + most_columns(pool.layout) - 1};
  };
  // Space maps grow with the pool's history.
  constexpr std::uint64_t kMostSpaceMapBytes = 64 << 20;
  return {
      site("label", "the pool's configuration in each vdev label", &PoolSites::label, kConfigurationBytes),
      site("uberblock", "the active uberblock", &PoolSites::uberblock, kMostUberblockBytes),
      site("mos-objset", "the object set block of the pool's metadata", &PoolSites::mos_objset,
           kObjectSetBytes),
      site("mos-dnode", "the dnode block that holds the pool's object directory", &PoolSites::mos_dnode,
           kDnodeBlockBytes),
      site("fs-objset", "the dataset's object set block", &PoolSites::fs_objset, kObjectSetBytes),
      site("fs-indirect", "the indirect block above the dataset's dnodes", &PoolSites::fs_indirect,
           kIndirectBlockBytes),
      site("fs-dnode", "the dnode block that holds the probe file", &PoolSites::fs_dnode, kDnodeBlockBytes),
      site("directory", "the probe directory's entries", &PoolSites::directory, kIndirectBlockBytes),
      records_site(pool),
      site("file-map", "the probe file's indirect block", &PoolSites::file_map, kIndirectBlockBytes),
      site("allocation", "a block of the pool's space maps", &PoolSites::space_maps, kMostSpaceMapBytes),
      site("superblock", "the same as uberblock", &PoolSites::uberblock, kMostUberblockBytes),
      site("inode", "the same as fs-dnode", &PoolSites::fs_dnode, kDnodeBlockBytes)};
}

}  // namespace rotlab::zfs
