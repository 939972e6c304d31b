// Finds the blocks of a pool with zdb. Several disks are a mirror, unless they are a raidz.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::zfs {

std::vector<DiskSiteKind> disk_sites(bool raidz);

}  // namespace rotlab::zfs
