#include "targets/btrfs/chunks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/lists.hpp"
#include "targets/btrfs/trees.hpp"

namespace rotlab::btrfs {
namespace {

constexpr std::uint64_t kStripeBytes = 64 << 10;

}  // namespace

// An item has "length 8388608 owner 2 stripe_len 65536 type DATA|RAID1", and lines such as
// "stripe 0 devid 1 offset 13631488".
ChunkMap::ChunkMap(Members& disks) {
  for (const Item& item : items_of(disks, "chunk", "FIRST_CHUNK_TREE CHUNK_ITEM")) {
    Chunk chunk{.logical = required_number(item.text, "CHUNK_ITEM"),
                .length_bytes = required_count(item.text, "length", disks.count() * disks.size_bytes())};
    for (const auto& line : split(item.text, "\n")) {
      if (trimmed(line).starts_with("stripe "))
        chunk.stripes.push_back(
            {disks.disk_of(required_number(line, "devid")), required_number(line, "offset")});
    }
    const std::size_t stripes = required_count(item.text, "num_stripes", chunk.stripes.size());
    if (contains_any(item.text, {"RAID5", "RAID6"})) {
      chunk.parities = contains_any(item.text, {"RAID6"}) ? 2 : 1;
      require_arrival(stripes > chunk.parities, "the data stripes of a chunk");
    } else {
      chunk.copies = contains_any(item.text, {"RAID0", "RAID10"})
                         ? required_count(item.text, "sub_stripes", stripes)
                         : stripes;
    }
    for (Extent& stripe : chunk.stripes) stripe.length_bytes = chunk.length_bytes / chunk.width();
    chunks_.push_back(chunk);
  }
}

DiskSite ChunkMap::on_disks(const std::string& description, std::uint64_t logical,
                            std::uint64_t length_bytes) const {
  const auto chunk = std::ranges::find_if(chunks_, [&](const Chunk& one) {
    return logical >= one.logical && logical + length_bytes <= one.logical + one.length_bytes;
  });
  require_arrival(chunk != chunks_.end(), fmt::format("the chunk of address {}", logical));
  const std::size_t width = chunk->width();
  const std::uint64_t unit_bytes = width > 1 || chunk->parities > 0 ? kStripeBytes : chunk->length_bytes;

  DiskSite parts;
  for (std::uint64_t at = logical - chunk->logical, end = at + length_bytes; at < end;
       at += unit_bytes - at % unit_bytes) {
    const std::uint64_t row = at / unit_bytes / width;
    const std::size_t column = at / unit_bytes % width;
    DiskPiece part{.description = description};
    for (std::size_t copy = 0; copy < chunk->copies; ++copy)
      part.copies.push_back(chunk->stripe_of(chunk->parities > 0 ? row : 0, column * chunk->copies + copy));
    for (std::size_t parity = 0; parity < chunk->parities; ++parity)
      part.copies.push_back(chunk->stripe_of(row, width + parity));
    parts.push_back(
        part.part(row * unit_bytes + at % unit_bytes, std::min(end - at, unit_bytes - at % unit_bytes)));
  }
  return parts;
}

DiskSite ChunkMap::everything() const {
  DiskSite site;
  for (const Chunk& chunk : chunks_) site = std::move(site) + on_disks("", chunk.logical, chunk.length_bytes);
  return site;
}

std::optional<ParityRow> ChunkMap::row_of(const Extent& place) const {
  for (const Chunk& chunk : chunks_) {
    const auto own =
        std::ranges::find_if(chunk.stripes, [&](const Extent& stripe) { return stripe.overlaps(place); });
    if (own == chunk.stripes.end() || chunk.parities == 0) continue;
    const std::uint64_t depth_bytes = place.offset_bytes - own->offset_bytes;
    ParityRow row;
    for (std::size_t column = 0; column < chunk.stripes.size(); ++column) {
      const Extent& stripe = chunk.stripe_of(depth_bytes / kStripeBytes, column);
      (column < chunk.width() ? row.data : row.parity)
          .push_back({stripe.disk, stripe.offset_bytes + depth_bytes, place.length_bytes});
    }
    return row;
  }
  return std::nullopt;
}

}  // namespace rotlab::btrfs
