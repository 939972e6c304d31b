// Columns of data with the parity that covers them, and the arithmetic of module/zfs/vdev_raidz.c.
#pragma once

#include "targets/sites.hpp"
#include "targets/upkeep.hpp"

namespace rotlab::zfs {

// The parity of one column is a copy of it, so a mirror is a row too.
struct Row {
  std::vector<Extent> data;  // In the block's order. The first is as long as the parity, and none is longer.
  std::vector<Extent> parity;  // P, Q and R.
};

// The row's data, of which the columns on `lost` disks are rebuilt. Nothing if too many are lost, or if the
// parity on the other disks does not hold.
std::optional<Bytes> read_row(DiskInspector& disks, const Row& row, const DiskSet& lost);

}  // namespace rotlab::zfs
