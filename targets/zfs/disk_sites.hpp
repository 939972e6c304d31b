// The disk sites of a pool, and the copies of any place in it.
#pragma once

#include "targets/zfs/vdev.hpp"

namespace rotlab::zfs {

std::vector<DiskSiteKind> disk_sites(Vdev vdev, std::uint64_t record_bytes);

// As Target::copies_of.
DiskSite copies_of(DiskInspector& disks, Vdev vdev, const std::vector<Extent>& extents);

}  // namespace rotlab::zfs
