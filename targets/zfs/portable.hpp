// A pool like the guest's, on a machine that may have pools of its own.
#pragma once

#include "targets/portable.hpp"
#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

// ZFS makes no partitions on a device-mapper device, so the `devices` are whole.
PortableTarget portable_pool(Pool pool, const Strings& devices, Sectors sectors);

}  // namespace rotlab::zfs
