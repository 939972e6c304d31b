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

std::uint64_t number_on_disk(DiskInspector& disks, const Extent& extent) {
  std::uint64_t number = 0;
  std::memcpy(&number, disks.read(extent).data(), std::min(extent.length_bytes, sizeof number));
  return number;
}

std::uint64_t find_on_disk(DiskInspector& disks, const Extent& extent, std::string_view text) {
  const std::string content = text_on_disk(disks, extent);
  const std::size_t found = content.find(text);
  require_arrival(found != std::string::npos && found == content.rfind(text),
                  "\"" + printable(text) + "\" on the disk");
  return extent.offset_bytes + found;
}

DiskPiece with_magic(DiskInspector& disks, DiskPiece piece, std::uint64_t offset_bytes,
                     std::string_view magic) {
  require_arrival(!piece.copies.empty(), piece.description);
  for (const Extent& copy : piece.copies) {
    require_arrival(text_on_disk(disks, {copy.disk, copy.offset_bytes + offset_bytes, magic.size()}) == magic,
                    piece.description);
  }
  return piece;
}

DiskSite with_file_content(DiskInspector& disks, DiskSite site, const Probe& probe) {
  std::uint64_t offset_bytes = 0;
  for (const DiskPiece& piece : site) {
    probe.confirm(offset_bytes, disks.read(piece.copies.at(0)));
    offset_bytes += piece.copies[0].length_bytes;
  }
  require_arrival(offset_bytes >= probe.file_bytes,
                  "all the data of " + probe.file_path + " in blocks of its own");
  return site;
}

bool parity_holds(DiskInspector& disks, const std::vector<Extent>& stripe) {
  Bytes sum;
  for (const Extent& extent : stripe) {
    const Bytes bytes = disks.read(extent);
    sum.resize(std::max(sum.size(), bytes.size()));
    std::transform(bytes.begin(), bytes.end(), sum.begin(), sum.begin(), std::bit_xor<>());
  }
  return sum == Bytes(sum.size());
}

}  // namespace rotlab
