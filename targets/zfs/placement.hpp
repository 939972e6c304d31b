// From a block's pointer to its places on the disks, with proof.
#pragma once

#include "targets/zfs/block.hpp"
#include "targets/zfs/layout.hpp"

namespace rotlab::zfs {

struct PlacedBlock {
  // In the block's order. A part's copies are, for each of the block's addresses in turn, each side of a
  // mirror, or a column of data and then each parity. Those on failed disks are among them.
  DiskSite parts;
  Bytes content;  // As it is stored.
};

class Placer {
 public:
  Placer(DiskInspector& disks, const Layout& layout) : disks_(disks), layout_(layout) {}

  // Throws unless the disks that work hold the block there. Its checksum proves that, even if some copies are
  // damaged or out of date. With a checksum that rotlab cannot compute, all copies must agree.
  PlacedBlock require(const Block& block);
  // Its parts with the zeros that pad it to whole sectors, which ZFS reads too. None if they are not proven.
  DiskSite padded_parts(const Block& block);

 private:
  std::optional<PlacedBlock> place(const Block& block, bool padded);
  std::uint64_t sector_bytes(std::size_t vdev);

  DiskInspector& disks_;
  const Layout& layout_;
  std::map<std::size_t, std::uint64_t> sector_bytes_;  // By vdev.
};

}  // namespace rotlab::zfs
