// From btrfs's logical addresses to places on its disks: btrfs_map_block, in fs/btrfs/volumes.c.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::btrfs {

class ChunkMap {
 public:
  explicit ChunkMap(DiskInspector& disks);

  // The parts of a logical range, in order, each with the places that should hold it.
  DiskSite on_disks(const std::string& description, std::uint64_t logical, std::uint64_t length_bytes) const;
  // The same for all that is allocated.
  DiskSite everything() const;

 private:
  struct Chunk {
    std::uint64_t logical = 0;
    std::uint64_t length_bytes = 0;
    std::vector<Extent> stripes;
    std::size_t copies = 1;  // So many neighbours among the stripes hold the same bytes.
    bool rotates = false;    // RAID-5 on two disks is a mirror whose data and parity take turns.
  };

  std::vector<Chunk> chunks_;
};

}  // namespace rotlab::btrfs
