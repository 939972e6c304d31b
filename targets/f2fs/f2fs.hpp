// F2FS.
#pragma once

#include "targets/target.hpp"

namespace rotlab::f2fs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::f2fs
