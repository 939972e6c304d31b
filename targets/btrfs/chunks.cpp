#include "targets/btrfs/chunks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "targets/btrfs/trees.hpp"

namespace rotlab::btrfs {

// An item has "length 8388608 owner 2 stripe_len 65536 type DATA|RAID1", and lines such as
// "stripe 0 devid 1 offset 13631488".
ChunkMap::ChunkMap(DiskInspector& disks) {
  for (const Item& item : items_of(disks, "chunk", "FIRST_CHUNK_TREE CHUNK_ITEM")) {
    Chunk chunk{.logical = required_number(item.text, "CHUNK_ITEM"),
                .length_bytes = required_count(item.text, "length", disks.count() * disks.size_bytes()),
                .rotates = contains_any(item.text, {"RAID5", "RAID6"})};
    for (const auto& line : split(item.text, "\n")) {
      if (trimmed(line).starts_with("stripe "))
        chunk.stripes.push_back(
            {required_count(line, "devid", disks.count()) - 1, required_number(line, "offset")});
    }
    chunk.copies = contains_any(item.text, {"RAID0", "RAID10"})
                       ? required_count(item.text, "sub_stripes", chunk.stripes.size())
                       : required_count(item.text, "num_stripes", chunk.stripes.size());
    if (chunk.rotates && chunk.copies > 2)
      throw NotApplicable("rotlab cannot map btrfs's parity on more than two disks");
    chunks_.push_back(chunk);
  }
}

DiskSite ChunkMap::on_disks(const std::string& description, std::uint64_t logical,
                            std::uint64_t length_bytes) const {
  constexpr std::uint64_t kStripeBytes = 64 << 10;
  const auto chunk = std::ranges::find_if(chunks_, [&](const Chunk& one) {
    return logical >= one.logical && logical + length_bytes <= one.logical + one.length_bytes;
  });
  require_arrival(chunk != chunks_.end(), fmt::format("the chunk of address {}", logical));
  const std::size_t width = chunk->stripes.size() / chunk->copies;
  const std::uint64_t unit_bytes = width > 1 || chunk->rotates ? kStripeBytes : chunk->length_bytes;

  DiskSite parts;
  for (std::uint64_t at = logical - chunk->logical, end = at + length_bytes; at < end;
       at += unit_bytes - at % unit_bytes) {
    const std::uint64_t unit = at / unit_bytes;
    DiskPiece part{.description = description};
    for (std::size_t copy = 0; copy < chunk->copies; ++copy) {
      const std::size_t turn = chunk->rotates ? (copy + unit) % chunk->copies : copy;
      part.copies.push_back(chunk->stripes[unit % width * chunk->copies + turn]);
    }
    parts.push_back(part.part(unit / width * unit_bytes + at % unit_bytes,
                              std::min(end - at, unit_bytes - at % unit_bytes)));
  }
  return parts;
}

DiskSite ChunkMap::everything() const {
  DiskSite site;
  for (const Chunk& chunk : chunks_) site = std::move(site) + on_disks("", chunk.logical, chunk.length_bytes);
  return site;
}

}  // namespace rotlab::btrfs
