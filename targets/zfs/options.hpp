// What a user's options make of a pool and of its probe dataset.
#pragma once

#include "targets/options.hpp"

namespace rotlab::zfs {

// The guest keeps no file of /dev from one boot to the next, so each writes this anew.
inline const std::string kKeyFile = "/dev/zfs-key";

struct PoolOptions {
  Strings create;   // For "zpool create".
  Strings dataset;  // For "zfs create" of the probe dataset: the properties that it would not inherit.
  Strings import;   // For "zpool import": the properties that a pool does not store.
  std::string mount;
  std::uint64_t record_bytes = 0;
  std::uint64_t copies = 1;  // Of file data.
  bool sets_dbuf_cache = false;
  bool is_encrypted = false;
  std::string key;  // What kKeyFile must hold. Empty unless the pool is encrypted, and the user gives no key.
};

// Each of the target's own `properties`, such as "copies=2", yields to the user's of that name.
PoolOptions pool_options(const Strings& properties, const TargetOptions& options);

}  // namespace rotlab::zfs
