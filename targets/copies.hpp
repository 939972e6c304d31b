// From a place on a disk to the other places that hold the same thing.
#pragma once

#include <map>

#include "targets/sites.hpp"

namespace rotlab {

class CopyIndex {
 public:
  // Where two pieces have a copy that starts at one place, as with shared parity, the first counts.
  explicit CopyIndex(DiskSite known);

  // The extent, cut wherever it enters or leaves a known piece. Each part is its own first copy.
  DiskSite copies_of(const Extent& extent) const;

 private:
  struct Place {
    std::size_t piece = 0;
    std::size_t copy = 0;
  };

  DiskSite known_;
  std::map<std::pair<std::size_t, std::uint64_t>, Place> places_;  // By disk and offset.
};

// The piece, without the copies whose bytes differ from those of its first. Failed disks are not compared,
// and their copies stay.
DiskPiece with_equal_copies(DiskInspector& disks, DiskPiece piece);

}  // namespace rotlab
