// What a user's options make of a pool and of its probe dataset.
#pragma once

#include "targets/options.hpp"

namespace rotlab::zfs {

struct PoolOptions {
  Strings create;   // For "zpool create".
  Strings dataset;  // For "zfs create" of the probe dataset: the properties that it would not inherit.
  Strings import;   // For "zpool import": the properties that a pool does not store.
  std::string mount;
  std::uint64_t record_bytes = 0;
  bool sets_dbuf_cache = false;
};

// Each of the target's own `properties`, such as "copies=2", yields to the user's of that name.
PoolOptions pool_options(const Strings& properties, const TargetOptions& options);

}  // namespace rotlab::zfs
