// How a pool's disks are put together, in the words of "zpool create" with a number for each disk.
#pragma once

#include "targets/zfs/vdev.hpp"

namespace rotlab::zfs {

class Layout {
 public:
  // Throws an InputError that names the mistake, unless zpool would take the words, and they name each disk
  // once. With a count of `disks`, they must name so many.
  explicit Layout(Strings words, std::optional<std::size_t> disks = std::nullopt);

  // In the order of their ids. Cache and spare disks are in none.
  const std::vector<Vdev>& vdevs() const { return vdevs_; }
  std::size_t disks() const { return roles_.size(); }
  DiskRole role_of(std::size_t disk) const { return roles_.at(disk); }

  // The words, with a device in the place of each number.
  Strings words_with(const Strings& devices) const;
  // The same layout on so many disks: its first vdev, or its stripe of lone disks, grows or shrinks.
  Layout widened(std::size_t disks) const;

  // Whether a running pool can go on without these disks.
  bool survives(const DiskSet& failed) const;
  // How many disks' worth of data it holds.
  double usable_disks() const;
  // Each vdev, and each cache or spare disk by itself.
  std::vector<DiskGroup> groups() const;

 private:
  void add_section(const Strings& words);
  void add_vdev(const std::string& word, DiskRole role, const std::vector<std::size_t>& disks);
  std::size_t take_disk(const std::string& word, DiskRole role);
  void require_each_disk(std::optional<std::size_t> count) const;
  [[noreturn]] void refuse(const std::string& reason) const;

  Strings words_;
  std::vector<Vdev> vdevs_;
  std::map<std::size_t, DiskRole> roles_;
};

}  // namespace rotlab::zfs
