// ZFS's memory sites: the nine objects of the study's Table 3, and its cached blocks.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::zfs {

std::vector<MemoryStructure> memory_structures();
std::vector<MemoryRegion> memory_regions();
// The data of every dbuf and every ARC header.
MemoryClaim buffers(const Kernel& kernel);

}  // namespace rotlab::zfs
