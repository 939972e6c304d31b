#include "targets/copies.hpp"

#include <algorithm>

#include "targets/disk_search.hpp"

namespace rotlab {

CopyIndex::CopyIndex(DiskSite known) : known_(std::move(known)) {
  for (std::size_t piece = 0; piece < known_.size(); ++piece) {
    for (std::size_t copy = 0; copy < known_[piece].copies.size(); ++copy) {
      const Extent& extent = known_[piece].copies[copy];
      places_.emplace(std::pair(extent.disk, extent.offset_bytes), Place{.piece = piece, .copy = copy});
    }
  }
}

DiskSite CopyIndex::copies_of(const Extent& extent) const {
  DiskSite parts;
  for (std::uint64_t at = extent.offset_bytes; at < extent.end_bytes();
       at = parts.back().copies[0].end_bytes()) {
    Extent rest{extent.disk, at, extent.end_bytes() - at};
    const auto next = places_.upper_bound({extent.disk, at});
    if (next != places_.end() && next->first.first == extent.disk)
      rest.length_bytes = std::min(rest.length_bytes, next->first.second - at);
    parts.push_back({.copies = {rest}});
    if (next == places_.begin()) continue;

    const Place place = std::prev(next)->second;
    const Extent& holder = known_[place.piece].copies[place.copy];
    if (!holder.overlaps(rest)) continue;
    parts.back() = known_[place.piece].part(at - holder.offset_bytes,
                                            std::min(rest.length_bytes, holder.end_bytes() - at));
    const auto own = parts.back().copies.begin() + static_cast<std::ptrdiff_t>(place.copy);
    std::rotate(parts.back().copies.begin(), own, own + 1);
  }
  return parts;
}

DiskPiece with_equal_copies(DiskInspector& disks, DiskPiece piece) {
  const std::vector<Extent> working = on_working_disks(disks, piece.copies);
  if (working.empty()) return piece;
  const Bytes first = disks.read(working[0]);
  std::erase_if(piece.copies,
                [&](const Extent& copy) { return disks.works(copy.disk) && disks.read(copy) != first; });
  return piece;
}

}  // namespace rotlab
