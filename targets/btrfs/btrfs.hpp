// btrfs, on one disk and on two.
#pragma once

#include "targets/target.hpp"

namespace rotlab::btrfs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::btrfs
