// From a cell's disk site to places on the disks of its starting state. They hold for those disks only.
#pragma once

#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// The cell must have its states and its control. The target's tools run in the slot's guest, and what they
// print is cached. Throws NotApplicable if there is no such site.
LocatedSite locate_disk_site(const Cache& cache, const PreparedCell& cell, GuestSlot& slot);

// The same on the disks of a paused guest that reached the state anew, and so may have moved blocks.
LocatedSite locate_disk_site_anew(Guest& guest, const PreparedCell& cell, const Backend& backend);

// Each block that the log shows to be read before it is written.
std::vector<Extent> blocks_read(IoView log);

}  // namespace rotlab
