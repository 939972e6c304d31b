// From the disk site of a cell, or of a step of its scenario, to places on disks. They hold for those disks
// only.
#pragma once

#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// One fault's site on one node. The cell must have its states and its control.
struct SitePlace {
  // Which blocks of a pattern's files, or of a large file, the fault is aimed at.
  enum class Aim { all, read, written };

  const std::string& name() const { return cell.resolved.faults_by_step().at(step).second->site; }
  Aim aim() const;

  const PreparedCell& cell;
  int step = 0;
  int node = 0;
};

// The target's tools run in the slot's guest, and what they print is cached. Throws NotApplicable if there is
// no such site.
LocatedSite locate_disk_site(const Cache& cache, const SitePlace& place, GuestSlot& slot);

// The same on a copy of the disks of a paused guest, which may have moved blocks since the starting state.
// What the disks that are `out` hold proves nothing. The tools run in the slot's second guest.
LocatedSite locate_disk_site_anew(Guest& guest, const SitePlace& place, const DiskSet& out, GuestSlot& slot);

// Lets `look` inspect such a copy. With `replays`, a journal's changes are put in their places first.
void inspect_disks_of(Guest& guest, const PreparedCell& cell, const DiskSet& out, bool replays,
                      GuestSlot& slot, const std::function<void(DiskInspector&)>& look);

// Each block that the log shows to be read before it is written.
std::vector<Extent> blocks_read(IoView log);

}  // namespace rotlab
