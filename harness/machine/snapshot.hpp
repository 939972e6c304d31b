// A paused guest, kept in a folder: its RAM, its disks and the state of its devices.
#pragma once

#include <memory>

#include "common/sparse_file.hpp"

namespace rotlab {

struct Snapshot {
  static Path ram_file(const Path& folder) { return folder / "ram"; }
  static Path disk_file(const Path& folder, std::size_t disk) {
    return folder / ("disk" + std::to_string(disk));
  }
  static Path devices_file(const Path& folder) { return folder / "devices.qcow2"; }

  explicit Snapshot(const Path& place) : folder(place), ram(ram_file(place)) {
    while (std::filesystem::exists(disk_file(folder, disks.size()))) {
      disks.push_back(std::make_shared<SparseFile>(disk_file(folder, disks.size())));
    }
  }

  Path folder;
  SparseFile ram;
  std::vector<std::shared_ptr<const SparseFile>> disks;
};

}  // namespace rotlab
