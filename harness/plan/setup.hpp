// All that shapes a cell's trials and is no part of its name: the guest, the definitions of its target and
// its workload, and `audit`.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// The hash that Cell::setup holds. It covers the content of the files that the cell uses.
std::string setup_of(const Campaign& campaign, const Cell& cell);

// The keys that the two campaigns give otherwise for the cell, such as "[guest] memory". Files count by name.
Strings changed_settings(const Campaign& earlier, const Campaign& later, const Cell& cell);

// The text that a cell's random choices are drawn from. A target with a guest of its own draws as its base
// does, so that all versions meet the same faults.
std::string key_for_seeds(const Campaign& campaign, Cell cell);

// The same for targets that differ only in their guests' versions: the suite, the kernel and ZFS.
std::string family_of(const Campaign& campaign, const std::string& target);

}  // namespace rotlab
