// The items of btrfs's trees, as "btrfs inspect-internal dump-tree" prints them.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::btrfs {

struct Item {
  std::uint64_t leaf = 0;  // Its logical address.
  std::string text;        // From "item 6 key (258 EXTENT_DATA 0) itemoff 15813 itemsize 53" up to the next.
};

// The items of the tree "fs", "extent" or "chunk" whose key has this object and type, as in "258
// EXTENT_DATA".
std::vector<Item> items_of(DiskInspector& disks, const std::string& tree, const std::string& key);

}  // namespace rotlab::btrfs
