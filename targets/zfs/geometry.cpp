#include "targets/zfs/geometry.hpp"

#include <bit>
#include <numeric>

namespace rotlab::zfs {
namespace {

// Addresses count from after the first two labels and the boot area.
constexpr std::uint64_t kAllocatableStart = 4 << 20;
// A draid's group takes so much of each of its disks.
constexpr std::uint64_t kGroupHeightBytes = 16 << 20;

// Where a column starts: on which of the vdev's disks, and how far into its allocatable space.
struct ColumnStart {
  std::size_t child = 0;
  std::uint64_t offset_bytes = 0;
};

// The parity's columns come first. The first data columns are a sector longer, as far as there is a rest.
ParityRow row_from(const Vdev& vdev, const std::vector<ColumnStart>& starts, std::uint64_t sector_bytes,
                   std::uint64_t sectors) {
  ParityRow row{.weights = ParityRow::Weights::falling};
  for (const ColumnStart& start : starts) {
    const bool is_parity = row.parity.size() < vdev.parity;
    const std::uint64_t height = (sectors + vdev.data_columns - 1 - row.data.size()) / vdev.data_columns;
    (is_parity ? row.parity : row.data)
        .push_back({vdev.disks[start.child], kAllocatableStart + start.offset_bytes, height * sector_bytes});
  }
  return row;
}

// A small block takes only as many columns as it fills.
ParityRow raidz_row(const Vdev& vdev, std::uint64_t sector_bytes, std::uint64_t address,
                    std::uint64_t sectors) {
  const std::size_t width = vdev.disks.size();
  std::vector<ColumnStart> starts;
  while (starts.size() < std::min(width, vdev.parity + sectors)) {
    const std::uint64_t sector = address / sector_bytes + starts.size();
    starts.push_back({sector % width, sector / width * sector_bytes});
  }
  // In every other mebibyte, a single parity changes places with the first data.
  if (vdev.parity == 1 && (address >> 20 & 1) != 0) std::swap(starts.at(0), starts.at(1));
  return row_from(vdev, starts, sector_bytes, sectors);
}

// The order of a draid's children in one slice of its disks. The on-disk format fixes 256 shuffles, by
// xoroshiro128++ and a seed for each number of children. Each serves once in every rotation.
std::vector<std::size_t> draid_order(std::size_t children, std::uint64_t slice) {
  constexpr std::uint64_t kShuffles = 256;
  constexpr std::uint64_t kCommonSeed = 0xd7a1d5eed;
  constexpr std::array<std::uint64_t, 7> kSeedsFromTwoChildren{
      0x89ef3dabbcc7de37, 0x89a57f3de98121b4, 0xc9ea9ec82340c885, 0xf46733b7f4d47dfd,
      0x88c3c62d8585b362, 0x3a65d809b4d1b9d5, 0xe98930e3c5d2e90a};
  auto draw = [low = kCommonSeed, high = kSeedsFromTwoChildren.at(children - 2)]() mutable {
    const std::uint64_t number = std::rotl(low + high, 17) + low;
    const std::uint64_t mixed = low ^ high;
    low = std::rotl(low, 49) ^ mixed ^ mixed << 21;
    high = std::rotl(mixed, 28);
    return number;
  };

  std::vector<std::size_t> order(children);
  std::iota(order.begin(), order.end(), 0);
  for (std::uint64_t shuffle = 0; shuffle <= slice / children % kShuffles; ++shuffle) {
    for (std::size_t count = children; count > 1; --count) std::swap(order[count - 1], order[draw() % count]);
  }
  for (std::size_t& child : order) child = (child + slice) % children;
  return order;
}

// Groups follow each other across the disks that are not spare, and wrap around. A slice ends where a group
// ends on the last of them. Every column of a group counts in the parity, even one that the block leaves
// empty.
ParityRow draid_row(const Vdev& vdev, std::uint64_t sector_bytes, std::uint64_t address,
                    std::uint64_t sectors) {
  const std::size_t width = vdev.data_columns + vdev.parity;
  const std::size_t in_use = vdev.disks.size() - vdev.spares;
  const std::uint64_t group_bytes = width * kGroupHeightBytes;
  const std::uint64_t first = address / group_bytes * width;
  const std::vector<std::size_t> order = draid_order(vdev.disks.size(), first / std::lcm(width, in_use));
  std::vector<ColumnStart> starts;
  for (std::uint64_t column = first; column < first + width; ++column)
    starts.push_back(
        {order[column % in_use], column / in_use * kGroupHeightBytes + address % group_bytes / width});
  return row_from(vdev, starts, sector_bytes, sectors);
}

}  // namespace

std::vector<ParityRow> rows_of(const Vdev& vdev, std::uint64_t sector_bytes, std::uint64_t address,
                               std::uint64_t length_bytes) {
  if (vdev.kind == Vdev::Kind::mirror) {
    ParityRow row;
    for (const std::size_t disk : vdev.disks)
      (row.data.empty() ? row.data : row.parity).push_back({disk, kAllocatableStart + address, length_bytes});
    return {row};
  }
  const std::uint64_t sectors = (length_bytes + sector_bytes - 1) / sector_bytes;
  if (vdev.kind == Vdev::Kind::raidz) return {raidz_row(vdev, sector_bytes, address, sectors)};

  const std::size_t width = vdev.data_columns + vdev.parity;
  const std::uint64_t left_bytes = width * kGroupHeightBytes - address % (width * kGroupHeightBytes);
  const std::uint64_t room = left_bytes / (width * sector_bytes) * vdev.data_columns;
  if (sectors <= room) return {draid_row(vdev, sector_bytes, address, sectors)};
  return {draid_row(vdev, sector_bytes, address, room),
          draid_row(vdev, sector_bytes, address + left_bytes, sectors - room)};
}

}  // namespace rotlab::zfs
