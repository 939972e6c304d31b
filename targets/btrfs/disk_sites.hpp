// Finds blocks of a btrfs file system with "btrfs inspect-internal", and maps them through the chunk tree.
#pragma once

#include "targets/btrfs/options.hpp"
#include "targets/sites.hpp"

namespace rotlab::btrfs {

std::vector<DiskSiteKind> disk_sites(const Layout& layout);

// As Target::copies_of.
DiskSite copies_of(DiskInspector& disks, const Layout& layout, const std::vector<Extent>& extents);

}  // namespace rotlab::btrfs
