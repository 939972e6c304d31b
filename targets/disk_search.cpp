#include "targets/disk_search.hpp"

#include <algorithm>
#include <cstring>

namespace rotlab {
namespace {

std::string text_on_disk(DiskInspector& disks, const Extent& extent) {
  const Bytes bytes = disks.read(extent);
  return {bytes.begin(), bytes.end()};
}

}  // namespace

std::vector<Extent> on_working_disks(const DiskInspector& disks, std::vector<Extent> extents) {
  std::erase_if(extents, [&](const Extent& extent) { return !disks.works(extent.disk); });
  return extents;
}

std::uint64_t number_on_disk(DiskInspector& disks, const Extent& extent) {
  std::uint64_t number = 0;
  std::memcpy(&number, disks.read(extent).data(), std::min(extent.length_bytes, sizeof number));
  return number;
}

std::uint64_t big_endian_on_disk(DiskInspector& disks, const Extent& extent) {
  std::uint64_t number = 0;
  for (const std::uint8_t byte : disks.read(extent)) number = number << 8 | byte;
  return number;
}

bool disk_holds(DiskInspector& disks, std::size_t disk, std::uint64_t offset_bytes, std::string_view text) {
  return text_on_disk(disks, {disk, offset_bytes, text.size()}) == text;
}

Extent find_on_disk(DiskInspector& disks, const std::vector<Extent>& extents, std::string_view text) {
  std::vector<Extent> found;
  for (const Extent& extent : extents) {
    const std::string content = text_on_disk(disks, extent);
    for (std::size_t at = content.find(text); at != std::string::npos; at = content.find(text, at + 1))
      found.push_back({extent.disk, extent.offset_bytes + at, text.size()});
  }
  require_arrival(found.size() == 1, "\"" + printable(text) + "\" on the disk");
  return found[0];
}

DiskPiece with_magic(DiskInspector& disks, DiskPiece piece, std::uint64_t offset_bytes,
                     std::string_view magic) {
  require_arrival(!piece.copies.empty(), piece.description);
  for (const Extent& copy : on_working_disks(disks, piece.copies))
    require_arrival(disk_holds(disks, copy.disk, copy.offset_bytes + offset_bytes, magic), piece.description);
  return piece;
}

bool all_equal(DiskInspector& disks, const std::vector<Extent>& extents) {
  const std::vector<Extent> working = on_working_disks(disks, extents);
  if (working.empty()) return true;
  const Bytes first = disks.read(working[0]);
  return std::all_of(working.begin() + 1, working.end(),
                     [&](const Extent& extent) { return disks.read(extent) == first; });
}

}  // namespace rotlab
