#include "targets/btrfs/members.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "targets/disk_search.hpp"

namespace rotlab::btrfs {
namespace {

// The on-disk format, from fs/btrfs/ctree.h and disk-io.h.
constexpr std::uint64_t kSuperblockBytes = 4096;
constexpr std::uint64_t kMagicInSuperblock = 64;
constexpr std::uint64_t kDeviceIdInSuperblock = 201;
constexpr std::uint64_t kDiskSizeInSuperblock = 209;
constexpr std::array<std::uint64_t, 3> kSuperblockStarts{64 << 10, 64 << 20, std::uint64_t{256} << 30};

bool has_superblock(DiskInspector& disks, std::size_t disk, std::uint64_t start) {
  return disk_holds(disks, disk, start + kMagicInSuperblock, "_BHRfS_M");
}

}  // namespace

Members::Members(DiskInspector& disks, Strings devices)
    : disks_(disks), devices_(std::move(devices)), device_ids_(disks.count()) {
  bool any_works = false;
  for (std::size_t disk = 0; disk < disks.count(); ++disk) {
    if (!disks.works(disk)) continue;
    any_works = true;
    if (has_superblock(disks, disk, kSuperblockStarts[0]))
      device_ids_[disk] = number_on_disk(disks, {disk, kSuperblockStarts[0] + kDeviceIdInSuperblock, 8});
  }
  if (!any_works) throw NotApplicable("every disk has failed, so no place on them can be found");
  require_arrival(device_ids_ != std::vector<std::uint64_t>(disks.count()), "a superblock of btrfs");
}

Strings Members::working_devices() const {
  Strings working;
  for (std::size_t disk = 0; disk < count(); ++disk) {
    if (works(disk)) working.push_back(devices_.at(disk));
  }
  return working;
}

// mkfs.btrfs numbers the disks from 1 in their order, and a new disk takes the number of the one it replaces.
std::size_t Members::disk_of(std::uint64_t device_id) const {
  const auto found = std::ranges::find(device_ids_, device_id);
  if (device_id != 0 && found != device_ids_.end()) return found - device_ids_.begin();
  require_arrival(device_id - 1 < count() && !works(device_id - 1),
                  fmt::format("btrfs's device {}", device_id));
  return device_id - 1;
}

// A disk has each superblock that lies within the part of it that btrfs uses. One that does not work is taken
// to be as large as the first that does.
DiskPiece Members::superblocks() const {
  std::size_t first_working = 0;
  while (!works(first_working)) ++first_working;
  DiskPiece piece{.description = "the superblock"};
  for (std::size_t disk = 0; disk < count(); ++disk) {
    const std::uint64_t used_bytes = number_on_disk(
        disks_, {works(disk) ? disk : first_working, kSuperblockStarts[0] + kDiskSizeInSuperblock, 8});
    for (const std::uint64_t start : kSuperblockStarts) {
      if (start + kSuperblockBytes >= used_bytes) break;
      require_arrival(!works(disk) || has_superblock(disks_, disk, start), piece.description);
      piece.copies.push_back({disk, start, kSuperblockBytes});
    }
  }
  require_arrival(!piece.copies.empty(), piece.description);
  return piece;
}

}  // namespace rotlab::btrfs
