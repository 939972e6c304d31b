// The items of btrfs's trees, as "btrfs inspect-internal dump-tree" prints them.
#pragma once

#include "targets/btrfs/members.hpp"

namespace rotlab::btrfs {

struct Item {
  std::uint64_t leaf = 0;  // Its logical address.
  std::string text;        // From "item 6 key (258 EXTENT_DATA 0) itemoff 15813 itemsize 53" up to the next.
};

// The items whose key has this object and type, as in "258 EXTENT_DATA". The tree is "root", "chunk",
// "extent", "fs" or a subvolume's number. It is as the last commit left it, without what the log holds.
std::vector<Item> items_of(Members& disks, const std::string& tree, const std::string& key);

}  // namespace rotlab::btrfs
