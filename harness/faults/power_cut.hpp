// power.cut: the disks hold what a loss of power could have left of a recorded run.
#pragma once

#include "harness/faults/fault.hpp"

namespace rotlab {

enum class KeptWrites { all, safe };

// A cut at one place in the recording's log, on an honest disk. With all writes kept, it is the control for
// the other cuts there.
Fault cut_at(std::size_t cut, KeptWrites kept);

// The states that the trials of that cell of power.cut take in turn.
CrashStates& crash_states_of(Recording& recording, const Cell& cell, Sectors sectors,
                             std::uint64_t cell_seed);

// As power.cut, but the writes at these places of the log land whole.
Fault cut_that_spares(const std::set<std::size_t>& writes);

}  // namespace rotlab
