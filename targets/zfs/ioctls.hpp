// What nearly every trial asks of ZFS, without the cost of starting zpool.
#pragma once

#include "targets/script.hpp"

namespace rotlab::zfs {

// As "zpool sync": waits for a transaction group.
Request sync_pool();
// As "zpool events": the output has the class of each error report, such as "ereport.fs.zfs.checksum".
Request list_events();

}  // namespace rotlab::zfs
