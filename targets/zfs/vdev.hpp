// A top-level vdev: some disks, and the way that a block is spread over them.
#pragma once

#include <algorithm>
#include <utility>

#include "targets/upkeep.hpp"

namespace rotlab::zfs {

struct Vdev {
  enum class Kind { mirror, raidz, draid };

  Kind kind = Kind::mirror;  // A lone disk is a mirror with one side.
  DiskRole role = DiskRole::data;
  std::vector<std::size_t> disks;
  std::size_t parity = 0;        // How many of its disks it can lose.
  std::size_t data_columns = 1;  // Over how many disks it spreads the data of a block.
  std::size_t spares = 0;        // A draid keeps this many disks' worth of space free for a rebuild.

  bool survives(const DiskSet& failed) const {
    return std::cmp_less_equal(std::ranges::count_if(disks, [&](auto disk) { return failed.contains(disk); }),
                               parity);
  }
};

}  // namespace rotlab::zfs
