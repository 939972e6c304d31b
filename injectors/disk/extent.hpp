// A run of bytes on one of a guest's disks.
#pragma once

#include <cstdint>

namespace rotlab {

// The least that a disk reads, writes or loses.
inline constexpr std::uint64_t kDiskSectorBytes = 512;

struct Extent {
  std::size_t disk = 0;
  std::uint64_t offset_bytes = 0;
  std::uint64_t length_bytes = 0;

  constexpr std::uint64_t end_bytes() const { return offset_bytes + length_bytes; }
  constexpr bool overlaps(const Extent& other) const {
    return disk == other.disk && offset_bytes < other.end_bytes() && other.offset_bytes < end_bytes();
  }
  constexpr Extent whole_sectors() const {
    const std::uint64_t start = offset_bytes / kDiskSectorBytes * kDiskSectorBytes;
    return {disk, start, (end_bytes() + kDiskSectorBytes - 1) / kDiskSectorBytes * kDiskSectorBytes - start};
  }
  bool operator==(const Extent&) const = default;
};

}  // namespace rotlab
