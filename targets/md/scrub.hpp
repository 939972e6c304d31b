// md's own check of an array, as Debian's monthly "checkarray" runs it.
#pragma once

#include "targets/checker.hpp"

namespace rotlab::md {

// It mends what cannot be read, and only counts what differs. Nothing if md refuses, or has too few disks to
// compare.
std::optional<CheckerResult> scrub(const RunTool& run);

}  // namespace rotlab::md
