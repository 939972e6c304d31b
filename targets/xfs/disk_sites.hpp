// Finds blocks of an XFS file system with xfs_db.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::xfs {

std::vector<DiskSiteKind> disk_sites(const std::string& device, std::uint64_t block_bytes);

}  // namespace rotlab::xfs
