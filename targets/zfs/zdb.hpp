// What zdb says of a pool that is not imported.
#pragma once

#include "targets/zfs/block.hpp"
#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {

class BlockList {
 public:
  // Every block of the pool, once. A block that a snapshot shares is listed under the oldest that has it.
  static BlockList of_pool(DiskInspector& disks, const Pool& pool);
  // A dataset's own block, its dnodes, and every block of those objects that exist, shared or not.
  static BlockList of_objects(DiskInspector& disks, const Pool& pool, const std::string& dataset,
                              const std::vector<std::uint64_t>& objects);

  const std::vector<Block>& all() const { return blocks_; }
  // The blocks of an object at one level of its tree, in order. The object is in the dataset that was listed,
  // or else in the pool's own object set.
  std::vector<Block> of(std::uint64_t object, int level) const;
  // The block that holds an object's dnode, if it is listed.
  std::vector<Block> dnode_of(std::uint64_t object) const;
  // Only a list of the pool has it.
  std::uint64_t transaction_group() const { return required_number(listing_, "\ttxg ="); }

 private:
  explicit BlockList(std::string listing) : listing_(std::move(listing)) {}
  void add(const Bookmark& bookmark, std::string_view pointer);

  std::string listing_;
  std::uint64_t object_set_ = 0;
  std::vector<Block> blocks_;
};

// Whether ZFS, when it reads the blocks' first addresses, gets these bytes as they are stored.
bool zdb_reads(DiskInspector& disks, const Pool& pool, const std::vector<Block>& blocks, ByteView content);

}  // namespace rotlab::zfs
