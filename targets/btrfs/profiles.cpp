#include "targets/btrfs/profiles.hpp"

#include "common/named.hpp"

namespace rotlab::btrfs {

const std::vector<Profile>& profiles() {
  static const std::vector<Profile> known{
      {.name = "single"},
      {.name = "dup", .copies = 2},
      {.name = "raid0", .usual_disks = 2},
      {.name = "raid1", .least_disks = 2, .usual_disks = 2, .copies = 2, .spare_disks = 1},
      {.name = "raid1c3", .least_disks = 3, .usual_disks = 3, .copies = 3, .spare_disks = 2},
      {.name = "raid1c4", .least_disks = 4, .usual_disks = 4, .copies = 4, .spare_disks = 3},
      {.name = "raid10", .least_disks = 2, .usual_disks = 4, .copies = 2, .spare_disks = 1},
      {.name = "raid5", .least_disks = 2, .usual_disks = 3, .parities = 1, .spare_disks = 1},
      {.name = "raid6", .least_disks = 3, .usual_disks = 4, .parities = 2, .spare_disks = 2}};
  return known;
}

const Profile* find_profile(std::string_view name) { return find_named(profiles(), lower_case(name)); }

}  // namespace rotlab::btrfs
