// OpenZFS, the reference target.
#pragma once

#include "targets/registry.hpp"

namespace rotlab::zfs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::zfs
