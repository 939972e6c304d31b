// All that shapes a cell's trials and is no part of its name: the guest, the definitions of its target and
// its workload, and `audit`.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// The hash that Cell::setup holds. Databases compare it, so for the same campaign it never changes.
std::string setup_of(const Campaign& campaign, const Cell& cell);

// The keys that the two campaigns give otherwise for the cell, such as "[guest] memory". Files count by name.
Strings changed_settings(const Campaign& earlier, const Campaign& later, const Cell& cell);

}  // namespace rotlab
