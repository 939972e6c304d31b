// Finds blocks of an F2FS file system with dump.f2fs.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::f2fs {

std::vector<DiskSiteKind> disk_sites();

}  // namespace rotlab::f2fs
