// From the disk site of a cell, or of a step of its scenario, to places on disks. They hold for those disks
// only.
#pragma once

#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// The cell must have its states and its control. The target's tools run in the slot's guest, and what they
// print is cached. Throws NotApplicable if there is no such site.
LocatedSite locate_disk_site(const Cache& cache, const PreparedCell& cell, int step, GuestSlot& slot);

// The same on a copy of the disks of a paused guest, which may have moved blocks since the starting state.
// What the disks that are `out` hold proves nothing. The tools run in the slot's second guest.
LocatedSite locate_disk_site_anew(Guest& guest, const PreparedCell& cell, int step, const DiskSet& out,
                                  GuestSlot& slot);

// Each block that the log shows to be read before it is written.
std::vector<Extent> blocks_read(IoView log);

}  // namespace rotlab
