// Finds blocks of a btrfs file system with "btrfs inspect-internal", and maps them through the chunk tree.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::btrfs {

std::vector<DiskSiteKind> disk_sites();

}  // namespace rotlab::btrfs
