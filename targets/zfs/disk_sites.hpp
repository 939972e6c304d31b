// The disk sites of a pool.
#pragma once

#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

std::vector<DiskSiteKind> disk_sites(const Pool& pool);

}  // namespace rotlab::zfs
