// What the working disks say of a piece that the chunk map has placed, by its mirrors or its parity.
#pragma once

#include "targets/btrfs/chunks.hpp"

namespace rotlab::btrfs {

// The bytes of the piece's first copy. If its disk has failed, they come from a mirror or are rebuilt from
// parity. Nothing if too many disks have failed.
std::optional<Bytes> content_of(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece);

// False if its mirrors differ, or if its parity is not that of its row.
bool copies_agree(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece);

}  // namespace rotlab::btrfs
