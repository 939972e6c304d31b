// How much memory this process and its guests can still have.
#pragma once

#include "common/files.hpp"

namespace rotlab {

// What the kernel has free, or less under a control group's limit, as in a container or a Slurm job. /proc
// and /sys are looked for under `root`.
std::uint64_t free_memory_bytes(const Path& root = "/");

}  // namespace rotlab
