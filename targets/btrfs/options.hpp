// What a user's options make of a btrfs file system.
#pragma once

#include "targets/btrfs/profiles.hpp"
#include "targets/options.hpp"

namespace rotlab::btrfs {

struct Layout {
  Strings devices;
  Profile data;
  Profile metadata;
  Strings mkfs_options;
  Strings mount_options;  // Without device=, since the target names its disks itself.
};

// `options.layout` is one profile for all, or that of data and that of metadata. Where neither it nor
// `create_options` names one, mkfs.btrfs chooses. Throws an InputError for what cannot be made.
Layout layout_of(const TargetOptions& options);

}  // namespace rotlab::btrfs
