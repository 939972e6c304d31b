// ext2 and ext4. Debian's kernel serves both with the ext4 driver.
#pragma once

#include "targets/target.hpp"

namespace rotlab::ext {

std::vector<TargetKind> kinds();

// On any block device of the guest.
std::unique_ptr<Target> make(const std::string& type, const std::string& device,
                             const TargetOptions& options);

}  // namespace rotlab::ext
