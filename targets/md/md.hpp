// Linux's software RAID, as a layer under a file system.
#pragma once

#include "targets/md/array.hpp"
#include "targets/target.hpp"

namespace rotlab::md {

std::vector<TargetKind> kinds();

// `above` must have kArrayDevice as its one disk.
std::unique_ptr<Target> on_array(Array array, std::unique_ptr<Target> above);

}  // namespace rotlab::md
