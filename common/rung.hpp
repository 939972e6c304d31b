// The rungs of an operator's ladder: the ways to mount a file system that the ordinary mount refuses.
#pragma once

#include "common/named_values.hpp"

namespace rotlab {

// Mildest first. `degraded` only says that a disk is missing, and so is no emergency measure.
enum class RungKind { degraded, read_only, without_log, earlier_state, forced, repair };
constexpr auto value_names(RungKind /*any*/) {
  return std::array{"degraded", "read-only", "without-log", "earlier-state", "forced", "repair"};
}

}  // namespace rotlab
