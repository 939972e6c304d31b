// Finds blocks of an ext file system with debugfs and dumpe2fs.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::ext {

std::vector<DiskSiteKind> disk_sites(const std::string& device, bool has_journal);

}  // namespace rotlab::ext
