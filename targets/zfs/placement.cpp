#include "targets/zfs/placement.hpp"

#include "targets/zfs/geometry.hpp"
#include "targets/zfs/labels.hpp"
#include "targets/zfs/pool.hpp"

namespace rotlab::zfs {
namespace {

std::optional<Bytes> read_rows(DiskInspector& disks, const std::vector<ParityRow>& rows,
                               const DiskSet& lost) {
  Bytes content;
  for (const ParityRow& row : rows) {
    const auto data = read_row(disks, row, lost);
    if (!data) return std::nullopt;
    for (const Bytes& column : *data) content = std::move(content) + column;
  }
  return content;
}

// As ZFS does, it tries to do without each set of disks that the vdev could lose, until the checksum matches.
std::optional<Bytes> sound_content(DiskInspector& disks, const Vdev& vdev, const std::vector<ParityRow>& rows,
                                   const Block& block) {
  if (!block.is_checkable()) return read_rows(disks, rows, failed_disks(disks));
  for (unsigned suspects = 0; suspects < 1U << vdev.disks.size(); ++suspects) {
    DiskSet lost = failed_disks(disks);
    for (std::size_t child = 0; child < vdev.disks.size(); ++child) {
      if ((suspects >> child & 1) != 0) lost.insert(vdev.disks[child]);
    }
    if (!vdev.survives(lost)) continue;
    if (auto content = read_rows(disks, rows, lost); content && block.matches(*content)) return content;
  }
  return std::nullopt;
}

DiskSite parts_of_rows(const std::vector<ParityRow>& rows, std::uint64_t length_bytes) {
  DiskSite parts;
  for (const ParityRow& row : rows) {
    for (const Extent& column : row.data) {
      const std::uint64_t part_bytes = std::min(length_bytes, column.length_bytes);
      if (part_bytes > 0)
        parts.push_back(DiskPiece{.copies = std::vector{column} + row.parity}.part(0, part_bytes));
      length_bytes -= part_bytes;
    }
  }
  return parts;
}

// Two maps of the same bytes as one. Vdevs of different widths cut a block in different places, so a part
// ends wherever one of either map does.
DiskSite with_further_copies(const DiskSite& first, const DiskSite& second) {
  DiskSite both;
  auto other = second.begin();
  std::uint64_t other_at = 0;
  for (const DiskPiece& own : first) {
    for (std::uint64_t at = 0; at < own.copies[0].length_bytes && other != second.end();) {
      const std::uint64_t other_bytes = other->copies[0].length_bytes;
      const std::uint64_t length_bytes = std::min(own.copies[0].length_bytes - at, other_bytes - other_at);
      both.push_back(
          {.copies = own.part(at, length_bytes).copies + other->part(other_at, length_bytes).copies});
      at += length_bytes;
      other_at = (other_at + length_bytes) % other_bytes;
      if (other_at == 0) ++other;
    }
  }
  return both;
}

}  // namespace

PlacedBlock Placer::require(const Block& block) {
  if (block.is_gang) throw NotApplicable("the pool is so full that ZFS has broken this block into fragments");
  if (auto placed = place(block, false)) return std::move(*placed);
  throw HarnessError("cannot locate sound copies of " + block.description());
}

DiskSite Placer::padded_parts(const Block& block) {
  return block.is_gang ? DiskSite{} : place(block, true).value_or(PlacedBlock{}).parts;
}

std::optional<PlacedBlock> Placer::place(const Block& block, bool padded) {
  PlacedBlock placed;
  // One sound copy on a vdev proves how that vdev's addresses map.
  std::map<std::size_t, bool> proven;
  for (const Address& address : block.addresses) {
    if (address.vdev >= layout_.vdevs().size()) return std::nullopt;
    const Vdev& vdev = layout_.vdevs()[address.vdev];
    if (!vdev.survives(failed_disks(disks_))) return std::nullopt;
    const std::uint64_t sector = sector_bytes(address.vdev);
    const std::uint64_t length_bytes =
        padded ? (block.physical_bytes + sector - 1) / sector * sector : block.physical_bytes;
    const std::vector<ParityRow> rows = rows_of(vdev, sector, address.offset_bytes, length_bytes);

    auto content = sound_content(disks_, vdev, rows, block);
    if (content) content->resize(block.physical_bytes);
    if (content && placed.content.empty()) placed.content = *content;
    if (content != placed.content && !block.is_checkable()) return std::nullopt;
    proven[address.vdev] = proven[address.vdev] || content.has_value();

    const DiskSite parts = parts_of_rows(rows, length_bytes);
    placed.parts = placed.parts.empty() ? parts : with_further_copies(placed.parts, parts);
  }
  if (proven.empty() || !std::ranges::all_of(proven, [](const auto& vdev) { return vdev.second; }))
    return std::nullopt;
  for (DiskPiece& part : placed.parts) part.description = block.description();
  return placed;
}

std::uint64_t Placer::sector_bytes(std::size_t vdev) {
  if (!sector_bytes_.contains(vdev)) sector_bytes_[vdev] = sector_bytes_of(disks_, layout_, vdev);
  return sector_bytes_[vdev];
}

}  // namespace rotlab::zfs
