// From a cell's disk site to places on the disks of its starting state. They hold for those disks only.
#pragma once

#include "harness/prepare/states.hpp"

namespace rotlab {

// The target's tools run in the worker's guest, and what they print is cached.
DiskSite locate_disk_site(const Cache& cache, const Setting& setting, const State& state, const Probe& probe,
                          Worker& worker);

// The same on the disks of a paused guest that reached the state anew, and so may have moved blocks.
DiskSite locate_disk_site_anew(Guest& guest, const Setting& setting, const State& state, const Probe& probe,
                               const Backend& backend);

// The site any-read: each block that the log shows to be read before it is written.
DiskSite blocks_read(const IoLog& log);

}  // namespace rotlab
