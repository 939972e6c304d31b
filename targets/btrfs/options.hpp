// What a user's options make of a btrfs file system.
#pragma once

#include "targets/options.hpp"

namespace rotlab::btrfs {

// The disks of a target, and the profile that its data and metadata get unless the user chooses.
struct Layout {
  std::size_t disks = 1;
  std::optional<std::string> profile;  // Nothing leaves the choice to mkfs.btrfs.
};

Strings mkfs_options(const Layout& layout, const TargetOptions& options);

// The user's mount options, without device=, since the target names its disks itself.
Strings mount_options(const Layout& layout, const TargetOptions& options);

}  // namespace rotlab::btrfs
