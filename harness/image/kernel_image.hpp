// Debian's stock kernel, and modules built against it.
#pragma once

#include "harness/image/cache.hpp"
#include "targets/guest_needs.hpp"

namespace rotlab {

struct KernelImage {
  Path folder;
  std::string release;

  // The ELF kernel boots twice as fast under emulation as the compressed one, and carries the BTF types.
  Path elf() const { return folder / "vmlinux"; }
  Path modules() const { return folder / "lib/modules" / release; }
};

KernelImage stock_kernel(const Cache& cache);

// A folder with NAME.ko for each module, and its types in NAME.btf.
Path built_modules(const Cache& cache, const KernelImage& kernel, const ModuleSource& source);

}  // namespace rotlab
