// What the superblocks of an array's members say.
#pragma once

#include "targets/md/array.hpp"
#include "targets/sites.hpp"

namespace rotlab::md {

// In version 1.2 of md's metadata, which is mdadm's default.
inline constexpr std::uint64_t kSuperblockStart = 4096;
inline constexpr std::uint64_t kSuperblockBytes = 4096;

struct Members {
  // A disk that was added later need not have the slot that it had before.
  std::vector<std::size_t> disk_in_slot;
  // The slots whose disk has failed, is blank, is out of date or is still being rebuilt.
  DiskSet lost_slots;

  std::uint64_t data_start = 0;
  std::uint64_t chunk_bytes = 0;  // A mirror is one chunk.
  std::uint64_t chunks = 0;       // On each member.
};

// Throws a HarnessError if no disk has a superblock that fits the array.
Members read_members(DiskInspector& disks, const Array& array);

}  // namespace rotlab::md
