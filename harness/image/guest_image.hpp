// All that a guest boots from.
#pragma once

#include "harness/image/kernel_image.hpp"
#include "injectors/memory/types.hpp"
#include "targets/guest_needs.hpp"

namespace rotlab {

struct GuestImage {
  Path kernel;
  Path initramfs;  // The agent, and the few modules that it needs to reach the tools.
  Path tools;      // A read-only disk, so that guest RAM holds only what a real machine's would.
  Path modules;    // The rest of that disk: all of the kernel's modules.
  std::string identity;
  std::vector<CacheEntry> entries;  // That hold those files.
};

// Each builds what the cache lacks.
GuestImage guest_image(const Cache& cache, const GuestNeeds& needs);
KernelTypes kernel_types(const Cache& cache, const GuestNeeds& needs);
// Of the kernel, and of each module that storage can need.
Functions kernel_functions(const Cache& cache, const GuestNeeds& needs);

}  // namespace rotlab
