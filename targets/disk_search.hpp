// How locators find bytes on a disk, and prove that they have. Each throws a HarnessError if it cannot.
#pragma once

#include "targets/sites.hpp"

namespace rotlab {

// The locator that makes a Volume of the disks, the probe and any further arguments, and asks it.
template <typename Volume, typename... More>
auto located_by(DiskSite (Volume::*find)() const, More... more) {
  return [=](DiskInspector& disks, const Probe& probe) { return (Volume(disks, probe, more...).*find)(); };
}

// An unsigned number of at most eight bytes, least significant first.
std::uint64_t number_on_disk(DiskInspector& disks, const Extent& extent);

// The offset on the disk of the only place in the extent that holds the text.
std::uint64_t find_on_disk(DiskInspector& disks, const Extent& extent, std::string_view text);

// The piece, whose every copy must hold `magic` at `offset_bytes` from its start.
DiskPiece with_magic(DiskInspector& disks, DiskPiece piece, std::uint64_t offset_bytes,
                     std::string_view magic);

// The site, whose pieces must hold the whole of the probe's file, in order, in their first copy.
DiskSite with_file_content(DiskInspector& disks, DiskSite site, const Probe& probe);

// Whether the extents, whose missing ends count as zeros, add up to zero under exclusive or.
bool parity_holds(DiskInspector& disks, const std::vector<Extent>& stripe);

}  // namespace rotlab
