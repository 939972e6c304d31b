// ext2 and ext4. Debian's kernel serves both with the ext4 driver.
#pragma once

#include "targets/target.hpp"

namespace rotlab::ext {

std::vector<TargetKind> kinds();

}  // namespace rotlab::ext
