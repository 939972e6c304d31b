// From the initial RAM disk to a system that can serve requests.
#pragma once

#include <cstdint>

#include "common/descriptor.hpp"

namespace rotlab::guest {

// The guest's first disk holds two read-only file systems: the tools at its start, and the kernel's modules
// from this offset on.
inline constexpr std::int64_t kModulesOffsetBytes = std::int64_t{256} << 30;

// Loads the early modules, makes the tools the root with a writable /etc, and opens the port to the
// controller.
Descriptor boot();

}  // namespace rotlab::guest
