// The copies of any place in a pool.
#pragma once

#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

// As Target::copies_of.
DiskSite copies_of(DiskInspector& disks, const Pool& pool, const std::vector<Extent>& extents);

}  // namespace rotlab::zfs
