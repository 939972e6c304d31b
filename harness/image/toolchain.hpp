// The compiler and linker of a Debian release, which run on any host without being installed, and without
// root.
#pragma once

#include "harness/image/packages.hpp"

namespace rotlab {

// Makes the tree's compilers, its binutils and its kernel build's helpers run on the tree's own libraries,
// and puts the first two on the path of all that the tree runs. What they link runs on those libraries too.
void use_toolchain_of(PackageTree& tree);

}  // namespace rotlab
