// Finds blocks of an F2FS file system with dump.f2fs.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::f2fs {

std::vector<DiskSiteKind> disk_sites(const std::string& device);

// As Target::copies_of. Only the superblock has a copy.
DiskSite copies_of(DiskInspector& disks, const std::vector<Extent>& extents);

}  // namespace rotlab::f2fs
