// How locators find bytes on a disk, and prove that they have. Each throws a HarnessError if it cannot.
#pragma once

#include "targets/sites.hpp"

namespace rotlab {

// The locator that makes a Volume of the disks, the probe and any further arguments, and asks it.
template <typename Volume, typename... More>
DiskLocator located_by(DiskSite (Volume::*find)() const, More... more) {
  return [=](DiskInspector& disks, const Probe& probe) { return (Volume(disks, probe, more...).*find)(); };
}

// An unsigned number of at most eight bytes, with its least or its most significant byte first.
std::uint64_t number_on_disk(DiskInspector& disks, const Extent& extent);
std::uint64_t big_endian_on_disk(DiskInspector& disks, const Extent& extent);

bool disk_holds(DiskInspector& disks, std::size_t disk, std::uint64_t offset_bytes, std::string_view text);

// The only place in the extents that holds the text.
Extent find_on_disk(DiskInspector& disks, const std::vector<Extent>& extents, std::string_view text);

// A failed disk is out of date, so the proofs below pass over what it holds.
std::vector<Extent> on_working_disks(const DiskInspector& disks, std::vector<Extent> extents);

// The piece, whose every copy must hold `magic` at `offset_bytes` from its start.
DiskPiece with_magic(DiskInspector& disks, DiskPiece piece, std::uint64_t offset_bytes,
                     std::string_view magic);

// Whether the extents all hold the same bytes.
bool all_equal(DiskInspector& disks, const std::vector<Extent>& extents);

}  // namespace rotlab
