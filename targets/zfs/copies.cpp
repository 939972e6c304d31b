#include "targets/zfs/copies.hpp"

#include "targets/copies.hpp"
#include "targets/zfs/labels.hpp"
#include "targets/zfs/placement.hpp"
#include "targets/zfs/zdb.hpp"

namespace rotlab::zfs {
namespace {

// A label's configuration describes its own vdev, and no other.
DiskSite label_parts(DiskInspector& disks, const Layout& layout) {
  DiskSite parts = uberblocks(disks, layout);
  for (const Vdev& vdev : layout.vdevs()) parts.push_back(configuration(disks, vdev.disks));
  for (std::size_t disk = 0; disk < layout.disks(); ++disk) {
    if (layout.role_of(disk) == DiskRole::cache || layout.role_of(disk) == DiskRole::spare)
      parts.push_back(configuration(disks, {disk}));
  }
  return parts;
}

// The place, and then the same place on each other side of its mirror, unless that is seen to differ.
DiskPiece with_other_sides(DiskInspector& disks, const Layout& layout, DiskPiece piece) {
  const Extent own = piece.copies.at(0);
  for (const Vdev& vdev : layout.vdevs()) {
    if (vdev.kind != Vdev::Kind::mirror || std::ranges::count(vdev.disks, own.disk) == 0) continue;
    for (const std::size_t disk : vdev.disks) {
      const Extent side{disk, own.offset_bytes, own.length_bytes};
      if (disk != own.disk &&
          (!disks.works(disk) || !disks.works(own.disk) || disks.read(side) == disks.read(own)))
        piece.copies.push_back(side);
    }
  }
  return piece;
}

}  // namespace

DiskSite copies_of(DiskInspector& disks, const Pool& pool, const std::vector<Extent>& extents) {
  const BlockList blocks = BlockList::of_pool(disks, pool);
  Placer placer(disks, pool.layout);
  DiskSite known = label_parts(disks, pool.layout);
  for (const Block& block : blocks.all()) known = std::move(known) + placer.padded_parts(block);
  const CopyIndex index(std::move(known));

  // What zdb does not list, such as a block of an earlier transaction group, is still on each side of a
  // mirror.
  DiskSite site;
  for (const Extent& extent : extents) {
    for (const DiskPiece& part : index.copies_of(extent))
      site.push_back(part.copies.size() > 1 ? part : with_other_sides(disks, pool.layout, part));
  }
  return site;
}

}  // namespace rotlab::zfs
