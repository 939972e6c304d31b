// XFS.
#pragma once

#include "targets/target.hpp"

namespace rotlab::xfs {

std::vector<TargetKind> kinds();

}  // namespace rotlab::xfs
