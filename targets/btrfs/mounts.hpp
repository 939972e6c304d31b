// The ways to mount a btrfs file system in a guest, where no udev tells the kernel of its disks.
#pragma once

#include "targets/btrfs/options.hpp"
#include "targets/upkeep.hpp"

namespace rotlab::btrfs {

// It names every disk, and so fails if one is unreadable. The `more` options come after the user's.
Script mount_whole(const Layout& layout, const Strings& more = {});

// As udev would, this tells the kernel of each disk whose superblock can be read, and of no other. It leaves
// the link kFirstMember to the first of them.
Request scan_disks(const Strings& devices);
inline const std::string kFirstMember = "/dev/btrfs-member";

// That scan, and a mount that does without the disks that are missing or `left_out`.
Script mount_what_is_left(const Layout& layout, const Strings& more = {}, const DiskSet& left_out = {});

}  // namespace rotlab::btrfs
