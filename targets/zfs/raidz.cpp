#include "targets/zfs/raidz.hpp"

#include <utility>

namespace rotlab::zfs {

std::vector<Extent> raidz_columns(std::uint64_t offset_bytes, std::uint64_t length_bytes, std::size_t disks,
                                  std::uint64_t sector_bytes) {
  const std::uint64_t sectors = (length_bytes + sector_bytes - 1) / sector_bytes;
  const std::uint64_t full_rows = sectors / (disks - 1);
  const std::uint64_t rest = sectors % (disks - 1);
  std::vector<Extent> columns;
  for (std::size_t column = 0; column < disks; ++column) {
    const std::uint64_t sector = offset_bytes / sector_bytes + column;
    const std::uint64_t rows = full_rows + (rest > 0 && column <= rest ? 1 : 0);
    if (rows > 0) columns.push_back({sector % disks, sector / disks * sector_bytes, rows * sector_bytes});
  }
  // In every other mebibyte, the parity changes places with the first data.
  if ((offset_bytes >> 20 & 1) != 0 && columns.size() > 1) std::swap(columns[0], columns[1]);
  return columns;
}

}  // namespace rotlab::zfs
