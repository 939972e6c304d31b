// What nearly every trial asks of ZFS, without the cost of starting zpool.
#pragma once

#include "targets/script.hpp"

namespace rotlab::zfs {

// The types, members and constants that these requests name.
Strings ioctl_names();

// As "zpool sync": waits for a transaction group.
Request sync_pool();
// As "zpool events": the output has the class of each error report, such as "ereport.fs.zfs.checksum".
Request list_events();
// As "zinject -a", which Debian ships only with ZFS's tests: drops all that the ARC holds and nothing uses.
Request empty_arc();

}  // namespace rotlab::zfs
