// power.cut: the disks hold what a loss of power could have left of a recorded run.
#pragma once

#include "harness/faults/fault.hpp"

namespace rotlab {

// The control for the cuts at one place in the recording's log: it keeps every write before that.
Fault cut_keeping_every_write(std::size_t cut);

}  // namespace rotlab
