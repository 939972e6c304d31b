// A target's pool: what it is made of, and the commands that bring it up.
#pragma once

#include "targets/sites.hpp"
#include "targets/zfs/layout.hpp"
#include "targets/zfs/options.hpp"

namespace rotlab::zfs {

struct Pool {
  Layout layout;
  Strings devices;  // What ZFS is given for each disk.
  PoolOptions options;

  // "zpool create", for a pool of that name.
  Strings create_command(const std::string& name) const;
  // The arguments by which "zpool import" or zdb looks at the pool's devices, and at no others.
  Strings each_device_after(const std::string& flag) const;

  Request import(const Strings& flags = {}) const;
  // As after an operator has pulled each of the `failed` disks that cannot be read. "-m" gives up a log only
  // if its disk is absent, and not if it is there and fails.
  Request import_without(const DiskSet& failed, const Strings& flags) const;
  // The probe dataset, and then the datasets that a campaign's commands have made below it.
  Script mount(bool read_only = false) const;
};

}  // namespace rotlab::zfs
