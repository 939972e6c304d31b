// Where a raidz with single parity puts a block: vdev_raidz_map_alloc, in module/zfs/vdev_raidz.c.
#pragma once

#include <vector>

#include "injectors/disk/extent.hpp"

namespace rotlab::zfs {

// The parity column, then the data columns in the block's order. Offsets count from the allocatable start of
// a disk.
std::vector<Extent> raidz_columns(std::uint64_t offset_bytes, std::uint64_t length_bytes, std::size_t disks,
                                  std::uint64_t sector_bytes);

}  // namespace rotlab::zfs
