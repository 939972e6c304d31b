// From places in an md array to places on its disks.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::md {

// The site of a file system on a RAID-1 or RAID-5 array that `assemble` starts. The copies are each side of a
// mirror, or the data and then the parity that covers it.
DiskSiteKind through_array(const DiskSiteKind& site, const Script& assemble);

}  // namespace rotlab::md
