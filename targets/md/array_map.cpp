#include "targets/md/array_map.hpp"

#include <algorithm>
#include <utility>

#include "targets/disk_search.hpp"

namespace rotlab::md {

ArrayMap::ArrayMap(DiskInspector& disks, Array array, Script assemble)
    : disks_(disks), array_(array), assemble_(std::move(assemble)) {
  const std::string superblock = disks.tool({"mdadm", "--examine", disk_device(0)});
  const std::uint64_t most_sectors = disks.size_bytes() / kDiskSectorBytes;
  superblock_start_ = kDiskSectorBytes * required_count(superblock, "Super Offset :", most_sectors);
  data_start_ = kDiskSectorBytes * required_count(superblock, "Data Offset :", most_sectors - 1);
  member_bytes_ = disks.size_bytes() - data_start_;
  chunk_bytes_ = member_bytes_;
  if (array.level == Level::mirror) return;
  chunk_bytes_ = 1024 * required_count(superblock, "Chunk Size :", most_sectors);
  require_arrival(contains_any(superblock, {"left-symmetric"}), "the array's layout");
}

Bytes ArrayMap::read(const Extent& extent) {
  Bytes bytes;
  for (const DiskPiece& part : within_chunks({.copies = {extent}})) {
    const Bytes more = disks_.read(places_of(part.copies[0])[0]);
    bytes.insert(bytes.end(), more.begin(), more.end());
  }
  return bytes;
}

DiskSite ArrayMap::on_disks(const DiskPiece& piece) const {
  DiskSite parts = within_chunks(piece);
  for (DiskPiece& part : parts) {
    for (const Extent& copy : std::exchange(part.copies, {})) {
      part.copies = part.copies + places_of(copy);
      require_arrival(disks_agree(part.copies.back()), "a part of the array whose disks agree");
    }
  }
  return parts;
}

DiskSite ArrayMap::copies_of(const Extent& extent,
                             const std::function<DiskSite(const Extent&)>& above) const {
  if (extent.offset_bytes < data_start_) return {superblock_copies(extent)};
  if (!disks_agree(extent)) return {{.copies = {extent}}};
  DiskSite site;
  std::uint64_t offset_bytes = extent.offset_bytes;
  for (const DiskPiece& piece : above(in_array(extent))) {
    for (const DiskPiece& part : within_chunks(piece)) {
      const Extent own{extent.disk, offset_bytes, part.copies[0].length_bytes};
      std::vector<Extent> others;
      for (const Extent& copy : part.copies) {
        if (const auto places = places_of(copy); disks_agree(places[0])) others = others + places;
      }
      std::erase(others, own);
      site.push_back({.description = part.description, .copies = std::vector{own} + others});
      offset_bytes = own.end_bytes();
    }
  }
  return site;
}

// Cuts a piece wherever one of its copies goes on in another chunk.
DiskSite ArrayMap::within_chunks(const DiskPiece& piece) const {
  DiskSite parts;
  const std::uint64_t total_bytes = piece.copies.at(0).length_bytes;
  for (std::uint64_t done = 0; done < total_bytes; done += parts.back().copies[0].length_bytes) {
    std::uint64_t length_bytes = total_bytes - done;
    for (const Extent& copy : piece.copies)
      length_bytes = std::min(length_bytes, chunk_bytes_ - (copy.offset_bytes + done) % chunk_bytes_);
    parts.push_back(piece.part(done, length_bytes));
  }
  return parts;
}

// For an extent within one chunk. The left-symmetric layout is raid5_compute_sector's, in drivers/md/raid5.c.
std::vector<Extent> ArrayMap::places_of(const Extent& in_array) const {
  const std::uint64_t chunk = in_array.offset_bytes / chunk_bytes_;
  const std::uint64_t stripe = chunk / data_disks();
  std::vector<Extent> row = on_each_disk(
      {0, data_start_ + stripe * chunk_bytes_ + in_array.offset_bytes % chunk_bytes_, in_array.length_bytes});
  if (array_.level == Level::mirror) return row;
  const std::size_t parity = parity_disk(stripe);
  return {row[(parity + 1 + chunk % data_disks()) % array_.disks], row[parity]};
}

// The inverse of places_of. Parity stands for the first chunk of data that it covers.
Extent ArrayMap::in_array(const Extent& on_disk) const {
  const std::uint64_t offset_bytes = on_disk.offset_bytes - data_start_;
  const std::uint64_t stripe = offset_bytes / chunk_bytes_;
  const std::size_t index =
      (on_disk.disk + array_.disks - 1 - parity_disk(stripe)) % array_.disks % data_disks();
  return {0, (stripe * data_disks() + index) * chunk_bytes_ + offset_bytes % chunk_bytes_,
          on_disk.length_bytes};
}

std::vector<Extent> ArrayMap::on_each_disk(const Extent& extent) const {
  std::vector<Extent> row;
  while (row.size() < array_.disks) row.push_back({row.size(), extent.offset_bytes, extent.length_bytes});
  return row;
}

bool ArrayMap::disks_agree(const Extent& on_disk) const {
  const std::vector<Extent> row = on_each_disk(on_disk);
  return array_.level == Level::mirror ? all_equal(disks_, row) : parity_holds(disks_, row);
}

// Each disk has its own superblock. They start alike, with md's magic number and the array's identity.
DiskPiece ArrayMap::superblock_copies(const Extent& extent) const {
  constexpr std::uint64_t kSuperblockBytes = 4096;
  constexpr std::uint64_t kSharedBytes = 32;
  if (!extent.overlaps({extent.disk, superblock_start_, kSuperblockBytes}) ||
      !all_equal(disks_, on_each_disk({0, superblock_start_, kSharedBytes})))
    return {.copies = {extent}};
  std::vector<Extent> others = on_each_disk(extent);
  std::erase(others, extent);
  return {.description = "the array's superblock", .copies = std::vector{extent} + others};
}

}  // namespace rotlab::md
