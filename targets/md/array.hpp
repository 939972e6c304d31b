// The shape of an md array.
#pragma once

#include "targets/upkeep.hpp"

namespace rotlab::md {

inline const std::string kArrayDevice = "/dev/md0";
// A line of shell text. md would slow a check or a rebuild to 1 MB/s whenever its members have other work.
inline const std::string kLiftSpeedLimit =
    "for limit in min max; do echo 2000000 >/sys/block/md0/md/sync_speed_$limit; done\n";

enum class Level { stripe = 0, mirror = 1, single_parity = 5, double_parity = 6, striped_mirrors = 10 };

struct Array {
  Level level = Level::mirror;
  Strings devices;

  std::size_t parities() const;
  // How many devices' worth of data it holds.
  double data_devices() const;
  // Whether all its data is still there without the members in these slots.
  bool survives(const DiskSet& lost) const;
  // None for a RAID-10 with an odd number of members, in which each shares data with both its neighbours.
  std::vector<DiskGroup> groups() const;
};

}  // namespace rotlab::md
