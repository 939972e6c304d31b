// The disk site "path:FILE".
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// `path` counts from the mount point. Throws NotApplicable if that is no file that can be aimed at.
DiskSite locate_named_file(DiskInspector& disks, const Target& target, const std::string& path);

}  // namespace rotlab
