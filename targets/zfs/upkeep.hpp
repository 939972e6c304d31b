// What an operator does with a pool, as the manual pages of zpool say.
#pragma once

#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

Upkeep upkeep_of(const Pool& pool, const DiskSet& failed);

}  // namespace rotlab::zfs
