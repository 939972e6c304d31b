// Several instances of one target in one guest, which are made, mounted and checked together.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// Of all nodes together. The guest's disks have one letter each.
inline constexpr std::size_t kMostClusterDisks = 24;

// Its shape and its sites are those of one node.
std::unique_ptr<Target> make_cluster(std::unique_ptr<Target> one, int nodes);

}  // namespace rotlab
