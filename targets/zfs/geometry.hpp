// Where a vdev puts a block: vdev_raidz_map_alloc and vdev_draid_map_alloc, in module/zfs.
#pragma once

#include "targets/parity.hpp"
#include "targets/zfs/vdev.hpp"

namespace rotlab::zfs {

// The places of the block at an address, in whole sectors unless the vdev is a mirror. There is one row, or
// two where the block crosses from one of a draid's groups into the next.
std::vector<ParityRow> rows_of(const Vdev& vdev, std::uint64_t sector_bytes, std::uint64_t address,
                               std::uint64_t length_bytes);

}  // namespace rotlab::zfs
