// From btrfs's logical addresses to places on its disks: btrfs_map_block, in fs/btrfs/volumes.c.
#pragma once

#include "targets/btrfs/members.hpp"
#include "targets/parity.hpp"

namespace rotlab::btrfs {

class ChunkMap {
 public:
  explicit ChunkMap(Members& disks);

  // The parts of a logical range, in order, each with the places that should hold it and then its parity.
  DiskSite on_disks(const std::string& description, std::uint64_t logical, std::uint64_t length_bytes) const;
  // The same for all that is allocated.
  DiskSite everything() const;
  // The row of a place that is one of those, or a part of one. Nothing if its chunk has no parity.
  std::optional<ParityRow> row_of(const Extent& place) const;

 private:
  struct Chunk {
    std::uint64_t logical = 0;
    std::uint64_t length_bytes = 0;
    std::vector<Extent> stripes;
    std::size_t copies = 1;  // So many neighbours among the stripes hold the same bytes.
    std::size_t parities = 0;

    // Over how many stripes the data is spread.
    std::size_t width() const { return stripes.size() / copies - parities; }
    // Under parity, each row starts one stripe further on than the row before it.
    const Extent& stripe_of(std::uint64_t row, std::size_t column) const {
      return stripes[(row + column) % stripes.size()];
    }
  };

  std::vector<Chunk> chunks_;
};

}  // namespace rotlab::btrfs
