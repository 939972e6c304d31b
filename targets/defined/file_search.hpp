// Finds a file's data in a stack that rotlab has no tools for, by watching the guest read it.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::defined {

// With each copy that the stack turns to when those before it are unreadable. Throws NotApplicable if the
// first cannot be proven.
DiskSite locate_file(DiskInspector& disks, const Probe& probe, const Script& mount);

}  // namespace rotlab::defined
