#include "targets/btrfs/redundancy.hpp"

#include <algorithm>

namespace rotlab::btrfs {
namespace {

// Nothing stands for a column on a failed disk.
using Columns = std::vector<std::optional<Bytes>>;

// Parity is arithmetic in the field of 256 elements that lib/raid6 uses, where to add is to take the
// exclusive or. P is the sum of the data, and in Q each data column is weighed by 2 to the power of its
// number.
std::uint8_t times(std::uint8_t left, std::uint8_t right) {
  std::uint8_t product = 0;
  for (; right != 0; right >>= 1) {
    if ((right & 1) != 0) product ^= left;
    left = left << 1 ^ (left >= 0x80 ? 0x1d : 0);
  }
  return product;
}

std::uint8_t power(std::uint8_t base, std::size_t exponent) {
  std::uint8_t result = 1;
  while (exponent-- > 0) result = times(result, base);
  return result;
}

std::uint8_t inverse(std::uint8_t number) { return power(number, 254); }
std::uint8_t weight(std::size_t parity, std::size_t column) { return power(2, parity * column); }

Bytes plus(Bytes sum, std::uint8_t factor, const Bytes& bytes) {
  for (std::size_t at = 0; at < sum.size(); ++at) sum[at] ^= times(bytes[at], factor);
  return sum;
}

Bytes scaled(std::uint8_t factor, const Bytes& bytes) { return plus(Bytes(bytes.size()), factor, bytes); }

Columns read_working(DiskInspector& disks, const std::vector<Extent>& places) {
  Columns columns(places.size());
  for (std::size_t index = 0; index < places.size(); ++index) {
    if (disks.works(places[index].disk)) columns[index] = disks.read(places[index]);
  }
  return columns;
}

// What the known data leaves of a parity column: the weighed sum of the data that is missing.
struct Remainder {
  std::size_t parity = 0;
  Bytes bytes;
};

std::vector<Remainder> remainders(const Columns& columns, std::size_t parities) {
  const std::size_t width = columns.size() - parities;
  std::vector<Remainder> found;
  for (std::size_t parity = 0; parity < parities; ++parity) {
    const auto& stored = columns[width + parity];
    if (!stored) continue;
    Bytes rest = *stored;
    for (std::size_t column = 0; column < width; ++column) {
      if (const auto& data = columns[column]) rest = plus(std::move(rest), weight(parity, column), *data);
    }
    found.push_back({.parity = parity, .bytes = std::move(rest)});
  }
  return found;
}

// The row, with its missing data filled in if enough parity is left.
Columns rebuilt(DiskInspector& disks, const ParityRow& row) {
  Columns columns = read_working(disks, row.columns);
  std::vector<std::size_t> missing;
  for (std::size_t column = 0; column < columns.size() - row.parities; ++column) {
    if (!columns[column]) missing.push_back(column);
  }
  if (missing.empty()) return columns;
  const std::vector<Remainder> rest = remainders(columns, row.parities);
  if (missing.size() > rest.size()) return columns;
  if (missing.size() == 1) {
    columns[missing[0]] = scaled(inverse(weight(rest[0].parity, missing[0])), rest[0].bytes);
    return columns;
  }
  const Bytes first = scaled(inverse(weight(1, missing[0]) ^ weight(1, missing[1])),
                             plus(rest[1].bytes, weight(1, missing[1]), rest[0].bytes));
  columns[missing[0]] = first;
  columns[missing[1]] = plus(rest[0].bytes, 1, first);
  return columns;
}

}  // namespace

std::optional<Bytes> content_of(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece) {
  const Extent& first = piece.copies.at(0);
  if (disks.works(first.disk)) return disks.read(first);
  if (const auto row = chunks.row_of(first))
    return rebuilt(disks, *row).at(std::ranges::find(row->columns, first) - row->columns.begin());
  for (const Extent& copy : piece.copies) {
    if (disks.works(copy.disk)) return disks.read(copy);
  }
  return std::nullopt;
}

bool copies_agree(DiskInspector& disks, const ChunkMap& chunks, const DiskPiece& piece) {
  const auto row = chunks.row_of(piece.copies.at(0));
  if (!row) {
    Columns mirrors = read_working(disks, piece.copies);
    std::erase(mirrors, std::nullopt);
    return std::ranges::adjacent_find(mirrors, std::not_equal_to()) == mirrors.end();
  }
  const Columns columns = rebuilt(disks, *row);
  const auto data = std::span(columns).first(columns.size() - row->parities);
  if (!std::ranges::all_of(data, [](const auto& column) { return column.has_value(); })) return true;
  return std::ranges::all_of(remainders(columns, row->parities),
                             [](const Remainder& rest) { return rest.bytes == Bytes(rest.bytes.size()); });
}

}  // namespace rotlab::btrfs
