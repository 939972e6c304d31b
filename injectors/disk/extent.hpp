// A run of bytes on one of a guest's disks.
#pragma once

#include <cstdint>

namespace rotlab {

struct Extent {
  std::size_t disk = 0;
  std::uint64_t offset_bytes = 0;
  std::uint64_t length_bytes = 0;

  constexpr std::uint64_t end_bytes() const { return offset_bytes + length_bytes; }
  constexpr bool overlaps(const Extent& other) const {
    return disk == other.disk && offset_bytes < other.end_bytes() && other.offset_bytes < end_bytes();
  }
  bool operator==(const Extent&) const = default;
};

}  // namespace rotlab
