// The site "path:", which is one file or all that match a pattern.
#pragma once

#include "targets/target.hpp"

namespace rotlab {

// Paths count from the mount point. In a pattern, `*` and `?` match within one name, and `**` any number of
// folders.
bool is_pattern(const std::string& path);
bool matches_pattern(const std::string& pattern, const std::string& path);

// Whether it has more than 4 MiB.
bool is_large_file(DiskInspector& disks, const Target& target, const std::string& path);

// The data of the files, in the order of their paths. Of many that match, only those with the inodes that are
// `used` are looked for. Throws NotApplicable if none has bytes on disk.
DiskSite locate_named_files(DiskInspector& disks, const Target& target, const std::string& path,
                            const std::optional<std::set<std::uint64_t>>& used);
// The same for a path that is no pattern, whatever its letters.
DiskSite locate_one_file(DiskInspector& disks, const Target& target, const std::string& path);

// Those blocks of the site that have a copy within one of the extents, each as a piece.
DiskSite blocks_among(const DiskSite& site, const std::vector<Extent>& extents);

}  // namespace rotlab
