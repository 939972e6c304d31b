// ext4 on Linux's software RAID.
#pragma once

#include "targets/target.hpp"

namespace rotlab::md {

std::vector<TargetKind> kinds();

}  // namespace rotlab::md
