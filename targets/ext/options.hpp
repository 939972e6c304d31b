// What a user's options make of an ext file system.
#pragma once

#include "targets/options.hpp"

namespace rotlab::ext {

struct Format {
  Strings mke2fs_options;
  // "ext2", "ext3" or "ext4": the oldest that has all its features, as mount(8) would find.
  std::string mount_type;
  bool has_journal = false;
  std::uint64_t least_block_bytes = 0;
};

// `type` is the target's own: "ext2" or "ext4".
Format format_of(const std::string& type, const TargetOptions& options);

}  // namespace rotlab::ext
