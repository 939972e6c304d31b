// What any guest needs in order to use ZFS.
#pragma once

#include "targets/target.hpp"

namespace rotlab::zfs {

ModuleSource module_source();
Script do_without_udev();
// For commands that give zpool whole disks, which it then partitions.
Request allow_whole_disks(const Strings& disks);

}  // namespace rotlab::zfs
