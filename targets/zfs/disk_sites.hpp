// Finds the blocks of a pool with zdb.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::zfs {

std::vector<NamedSite> disk_sites();
// Several disks are the sides of a mirror.
DiskSite locate_on_disk(const std::string& site, DiskInspector& disks, const Probe& probe);

}  // namespace rotlab::zfs
