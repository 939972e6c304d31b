// Finds blocks of an ext file system with debugfs.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::ext {

DiskSite locate_inode(DiskInspector& disks, const Probe& probe);
DiskSite locate_file_data(DiskInspector& disks, const Probe& probe);

}  // namespace rotlab::ext
