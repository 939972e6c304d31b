// Every block of a pool, as zdb lists them.
#pragma once

#include "targets/file_data.hpp"
#include "targets/zfs/vdev.hpp"

namespace rotlab::zfs {

struct Block {
  std::string description;  // "objset 54 object 2 level 0 offset 0x0"
  std::string type;         // "L0 SPA space map"
  std::uint64_t offset_bytes = 0;
  Storage storage = Storage::plain;
  bool is_gang = false;                    // Its addresses are those of a list of fragments.
  std::vector<std::uint64_t> addresses;    // One for each ditto copy.
  std::uint64_t physical_bytes = 0;        // What its checksum covers.
  std::optional<std::uint64_t> fletcher4;  // The last word of its checksum, if it is of that kind.
};

class BlockList {
 public:
  BlockList(DiskInspector& disks, Vdev vdev);

  const std::vector<Block>& all() const { return blocks_; }
  // The blocks of an object at one level of its tree, in order. An object set's own block is at level -1.
  std::vector<Block> of(std::uint64_t object_set, std::uint64_t object, int level) const;
  std::uint64_t object_set_of(const std::string& dataset) const;
  std::uint64_t transaction_group() const { return required_number(listing_, "\ttxg ="); }
  std::uint64_t sector_bytes() const { return sector_bytes_; }

  // The parts of a block's first `length_bytes`, each with all its copies. Nothing unless the copies agree
  // with each other and with the checksum.
  DiskSite place(const Block& block, std::uint64_t length_bytes) const;

 private:
  DiskInspector& disks_;
  Vdev vdev_;
  std::string listing_;
  std::uint64_t sector_bytes_;
  std::vector<Block> blocks_;
};

}  // namespace rotlab::zfs
