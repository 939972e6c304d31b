// Linux's software RAID, as a layer under a file system.
#pragma once

#include "targets/layer_kind.hpp"

namespace rotlab::md {

// One for each level.
std::vector<LayerKind> layers();

}  // namespace rotlab::md
