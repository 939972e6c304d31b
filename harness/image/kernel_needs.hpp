// What rotlab needs of a kernel that the user has built.
#pragma once

#include "harness/image/kernel_image.hpp"

namespace rotlab {

// Each throws an InputError that names the options which the kernel lacks. Without its .config, only those
// are noticed that its modules and its messages give away.
void require_options(const KernelImage& kernel, const Strings& file_systems);
void require_options_for_memory_faults(const KernelImage& kernel);

}  // namespace rotlab
