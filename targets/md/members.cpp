#include "targets/md/members.hpp"

#include <algorithm>

#include "targets/disk_search.hpp"

namespace rotlab::md {
namespace {

// The offsets are those of struct mdp_superblock_1, in linux/raid/md_p.h.
class Superblock {
 public:
  Superblock(DiskInspector& disks, std::size_t disk) : disks_(disks), disk_(disk) {}

  std::size_t disk() const { return disk_; }
  bool exists() const { return field(0, 4) == 0xa92b4efc; }
  bool is_being_rebuilt() const { return (field(8, 4) & 2) != 0; }
  std::uint64_t level() const { return field(72, 4); }
  std::uint64_t layout() const { return field(76, 4); }
  std::uint64_t used_sectors() const { return field(80, 8); }
  std::uint64_t chunk_sectors() const { return field(88, 4); }
  std::uint64_t slots() const { return field(92, 4); }
  std::uint64_t data_start_sectors() const { return field(128, 8); }
  std::uint64_t room_sectors() const { return field(136, 8); }
  std::uint64_t events() const { return field(200, 8); }

  // The slot that this superblock gives to a member. A spare or faulty one has a number beyond all slots.
  std::uint64_t slot_of(const Superblock& member) const {
    const std::uint64_t entry = 256 + 2 * member.field(160, 4);
    return entry < kSuperblockBytes ? field(entry, 2) : UINT64_MAX;
  }

 private:
  std::uint64_t field(std::uint64_t offset_bytes, std::uint64_t length_bytes) const {
    return number_on_disk(disks_, {disk_, kSuperblockStart + offset_bytes, length_bytes});
  }

  DiskInspector& disks_;
  std::size_t disk_;
};

Members geometry_of(const Superblock& superblock, const Array& array, std::uint64_t disk_sectors) {
  constexpr std::uint64_t kLeftSymmetric = 2;
  constexpr std::uint64_t kTwoNearCopies = 0x102;
  require_arrival(superblock.level() == static_cast<std::uint64_t>(array.level) &&
                      superblock.slots() == array.devices.size() &&
                      (array.parities() == 0 || superblock.layout() == kLeftSymmetric) &&
                      (array.level != Level::striped_mirrors || superblock.layout() == kTwoNearCopies),
                  "the array's layout");
  const std::uint64_t start = superblock.data_start_sectors();
  const std::uint64_t used =
      array.level == Level::stripe ? superblock.room_sectors() : superblock.used_sectors();
  const std::uint64_t chunk = array.level == Level::mirror ? used : superblock.chunk_sectors();
  require_arrival(start < disk_sectors && used <= disk_sectors - start && chunk != 0 && chunk <= used,
                  "the array's chunks: its superblock is impossible");
  return {.data_start = start * kDiskSectorBytes,
          .chunk_bytes = chunk * kDiskSectorBytes,
          .chunks = used / chunk};
}

}  // namespace

// As for md itself, the newest superblock counts, and a member may be one event behind it.
Members read_members(DiskInspector& disks, const Array& array) {
  const std::size_t count = array.devices.size();
  std::vector<Superblock> found;
  for (std::size_t disk = 0; disk < count; ++disk) {
    if (disks.works(disk) && Superblock(disks, disk).exists()) found.emplace_back(disks, disk);
  }
  require_arrival(!found.empty(), "the array's superblock");
  const Superblock& newest = *std::ranges::max_element(found, {}, &Superblock::events);
  Members members = geometry_of(newest, array, disks.size_bytes() / kDiskSectorBytes);

  std::vector<std::size_t>& disk_in_slot = members.disk_in_slot;
  disk_in_slot.assign(count, count);
  for (const Superblock& member : found) {
    const std::uint64_t slot = newest.slot_of(member);
    if (slot < count && member.events() + 1 >= newest.events() && !member.is_being_rebuilt())
      disk_in_slot[slot] = member.disk();
  }
  // The disks that are left take the slots that are left, in order.
  for (std::size_t slot = 0, disk = 0; slot < count; ++slot) {
    if (disk_in_slot[slot] != count) continue;
    while (std::ranges::count(disk_in_slot, disk) > 0) ++disk;
    disk_in_slot[slot] = disk;
    members.lost_slots.insert(slot);
  }
  return members;
}

}  // namespace rotlab::md
