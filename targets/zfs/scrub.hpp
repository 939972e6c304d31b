// ZFS's own check of a pool.
#pragma once

#include "targets/checker.hpp"

namespace rotlab::zfs {

// Nothing unless a scrub of this call's own ran to its end.
std::optional<CheckerResult> scrub(const RunTool& run);

}  // namespace rotlab::zfs
