// The guest's init. rotlab carries its source, and builds it with the compiler of the guest's Debian release,
// so that it does not depend on the host's compiler flags or libraries.
#pragma once

#include "harness/image/cache.hpp"

namespace rotlab {

// The entry has "init", a static program for any x86-64 processor.
CacheEntry agent_program(const Cache& cache, const std::string& suite);

}  // namespace rotlab
