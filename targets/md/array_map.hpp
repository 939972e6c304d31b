// Between places in an md array and places on its disks.
#pragma once

#include "targets/md/array.hpp"
#include "targets/sites.hpp"

namespace rotlab::md {

// The array as the one disk that the file system on it sees. The copies of a place are each side of a mirror,
// or the data and then the parity that covers it.
class ArrayMap : public DiskInspector {
 public:
  // `assemble` starts the array.
  ArrayMap(DiskInspector& disks, Array array, Script assemble);

  std::string run(const Script& script) override { return disks_.run(assemble_ + script); }
  Bytes read(const Extent& extent) override;
  std::size_t count() const override { return 1; }
  std::uint64_t size_bytes() const override { return member_bytes_ * data_disks(); }

  // The pieces on the disks of a piece in the array. Throws a HarnessError where the disks disagree.
  DiskSite on_disks(const DiskPiece& piece) const;

  // As Target::copies_of, for an extent of a disk. `above` gives the copies within the array.
  DiskSite copies_of(const Extent& extent, const std::function<DiskSite(const Extent&)>& above) const;

 private:
  std::size_t data_disks() const { return array_.level == Level::mirror ? 1 : array_.disks - 1; }
  std::size_t parity_disk(std::uint64_t stripe) const { return array_.disks - 1 - stripe % array_.disks; }
  DiskSite within_chunks(const DiskPiece& piece) const;
  std::vector<Extent> places_of(const Extent& in_array) const;
  Extent in_array(const Extent& on_disk) const;
  std::vector<Extent> on_each_disk(const Extent& extent) const;
  bool disks_agree(const Extent& on_disk) const;
  DiskPiece superblock_copies(const Extent& extent) const;

  DiskInspector& disks_;
  Array array_;
  Script assemble_;
  std::uint64_t superblock_start_ = 0;
  std::uint64_t data_start_ = 0;
  std::uint64_t member_bytes_ = 0;
  std::uint64_t chunk_bytes_ = 0;
};

}  // namespace rotlab::md
