// Which disks belong to a btrfs file system, by their superblocks.
#pragma once

#include "targets/sites.hpp"

namespace rotlab::btrfs {

// The disks, of which only those work that are whole members. A blank one does not, nor does the target of a
// replace that has not ended.
class Members : public DiskInspector {
 public:
  // `devices` are the disks' names in the guest.
  Members(DiskInspector& disks, Strings devices);

  std::string run(const Script& script) override { return disks_.run(script); }
  Bytes read(const Extent& extent) override { return disks_.read(extent); }
  std::size_t count() const override { return disks_.count(); }
  std::uint64_t size_bytes() const override { return disks_.size_bytes(); }
  bool works(std::size_t disk) const override { return device_ids_.at(disk) != 0; }

  Strings working_devices() const;
  std::size_t disk_of(std::uint64_t device_id) const;
  // Every superblock of every disk.
  DiskPiece superblocks() const;

 private:
  DiskInspector& disks_;
  Strings devices_;
  std::vector<std::uint64_t> device_ids_;  // Zero for a disk that does not work.
};

}  // namespace rotlab::btrfs
