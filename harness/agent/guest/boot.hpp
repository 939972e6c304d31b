// From the initial RAM disk to a system that can serve requests.
#pragma once

#include "common/descriptor.hpp"

namespace rotlab::guest {

// Loads the early modules, makes the read-only tools disk the root, and opens the port to the controller.
Descriptor boot();

}  // namespace rotlab::guest
