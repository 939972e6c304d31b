#include "targets/btrfs/redundancy.hpp"

#include <algorithm>

#include "targets/disk_search.hpp"

namespace rotlab::btrfs {

std::optional<Bytes> content_of(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece) {
  const Extent& first = piece.copies.at(0);
  if (disks.works(first.disk)) return disks.read(first);
  if (const auto row = chunks.row_of(first)) {
    const auto data = read_row(disks, *row, failed_disks(disks));
    if (!data) return std::nullopt;
    return data->at(std::ranges::find(row->data, first) - row->data.begin());
  }
  const std::vector<Extent> mirrors = on_working_disks(disks, piece.copies);
  return mirrors.empty() ? std::nullopt : std::optional(disks.read(mirrors[0]));
}

// A row that has lost as many columns as it has parities has nothing left to check.
bool copies_agree(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece) {
  const auto row = chunks.row_of(piece.copies.at(0));
  if (!row) return all_equal(disks, piece.copies);
  return on_working_disks(disks, row->data + row->parity).size() <= row->data.size() ||
         read_row(disks, *row, failed_disks(disks)).has_value();
}

}  // namespace rotlab::btrfs
