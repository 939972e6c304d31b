// Finds blocks of an ext file system with debugfs and dumpe2fs.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::ext {

struct SiteOptions {
  std::string device;
  bool lists_journal = false;
  std::uint64_t least_block_bytes = 0;
};

std::vector<DiskSiteKind> disk_sites(const SiteOptions& options);

}  // namespace rotlab::ext
