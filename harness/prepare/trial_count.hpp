// How many trials it takes to try all of a cell's crash states, writes, flushes, calls or blocks.
#pragma once

#include "harness/prepare/guest_slot.hpp"
#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// At least one, which says so if there is nothing to hit. The cell must be prepared otherwise. Throws an
// InputError if they are more than a campaign may have.
int count_all_trials(const PreparedCell& cell, GuestSlot& slot);

}  // namespace rotlab
