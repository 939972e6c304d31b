// OpenZFS, the reference target.
#pragma once

#include "targets/target.hpp"

namespace rotlab::zfs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::zfs
