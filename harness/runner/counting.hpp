// Completes a plan whose cells try all crash states, writes or calls, which only a guest can count.
#pragma once

#include <vector>

#include "harness/prepare/preparer.hpp"

namespace rotlab {

// Gives each of those cells its further trials. One that cannot be prepared keeps its one trial, which meets
// the same failure in the same preparer. Throws an InputError if the plan grows past the limit on trials.
void add_counted_trials(Plan& plan, const Campaign& campaign, const std::vector<std::size_t>& cells,
                        Preparer& preparer, GuestSlot& slot);

}  // namespace rotlab
