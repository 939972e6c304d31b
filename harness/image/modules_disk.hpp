// All of a kernel's modules, as a disk that every guest with that kernel shares.
#pragma once

#include "harness/image/kernel_image.hpp"

namespace rotlab {

inline constexpr const char* kModulesDiskFile = "modules.qcow2";

// The entry's file has /lib/modules as a file system at guest::kModulesOffsetBytes, and nothing before that.
// With the tools as its backing file, the two are one device, so a rewind has no further device to load. QEMU
// decompresses it, which takes none of the guest's time or RAM. `built` has modules that were built from
// source, or no folder.
CacheEntry modules_disk(const Cache& cache, const KernelImage& kernel, const CacheEntry& built);

}  // namespace rotlab
