// The frames in which btrfs stores compressed data: fs/btrfs/zlib.c, lzo.c and zstd.c.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::btrfs {

// How many of an extent's stored bytes come before its padding. `method` is the number in its item. Throws a
// HarnessError unless they start as that method's stream does, and the stream ends in their last sector.
std::uint64_t stream_bytes(std::uint64_t method, ByteView stored);

}  // namespace rotlab::btrfs
