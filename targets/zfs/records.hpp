// The disk site "file-data": the records of a file, in any dataset of the pool.
#pragma once

#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

// Each record as it is stored. For one that is embedded in its pointer, the block that holds the pointer.
DiskSite locate_records(DiskInspector& disks, const Pool& pool, const Probe& probe);

}  // namespace rotlab::zfs
