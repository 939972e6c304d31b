// F2FS.
#pragma once

#include "targets/target.hpp"

namespace rotlab::f2fs {

std::vector<TargetKind> kinds();

// What F2FS promises when it is mounted with those options.
Guarantees guarantees_under(const Strings& mount_items);

}  // namespace rotlab::f2fs
