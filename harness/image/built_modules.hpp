// Kernel modules that are built from source against the guest's kernel.
#pragma once

#include "harness/image/kernel_image.hpp"
#include "targets/guest_needs.hpp"

namespace rotlab {

// A folder with NAME.ko for each module, and its types in NAME.btf.
CacheEntry built_modules(const Cache& cache, const KernelImage& kernel, const ModuleSource& source,
                         const GuestBuild& build);

}  // namespace rotlab
