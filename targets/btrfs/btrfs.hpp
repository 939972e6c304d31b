// btrfs, in any of its profiles.
#pragma once

#include "targets/target.hpp"

namespace rotlab::btrfs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::btrfs
