// The kernel's own map of a file.
#pragma once

#include "targets/file_data.hpp"

namespace rotlab::defined {

// The runs are placed on disk 0, though they are on whatever the file system was made on. None if it has no
// map.
std::vector<FileRun> mapped_runs(DiskInspector& disks, const Probe& probe, const Script& mount);

}  // namespace rotlab::defined
