// The profiles by which btrfs spreads data over its disks: btrfs_raid_array, in fs/btrfs/volumes.c.
#pragma once

#include "common/text.hpp"

namespace rotlab::btrfs {

struct Profile {
  std::string name;
  std::size_t least_disks = 1;
  std::size_t usual_disks = 1;  // The fewest on which it is more than another profile in disguise.
  std::size_t copies = 1;
  std::size_t parities = 0;
  std::size_t spare_disks = 0;  // So many may be missing.

  double usable_disks(std::size_t disks) const {
    return static_cast<double>(disks - parities) / static_cast<double>(copies);
  }
};

const std::vector<Profile>& profiles();
// The name may be in either case. Null if there is no such profile.
const Profile* find_profile(std::string_view name);

}  // namespace rotlab::btrfs
