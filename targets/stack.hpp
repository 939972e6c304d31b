// Builds a file system on its layers and disks, as the keys `under`, `disks` and `disk_size` ask.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// Throws an InputError for a stack that cannot work.
std::unique_ptr<Target> make_stack(const TargetKind& file_system, const TargetOptions& options);

}  // namespace rotlab
