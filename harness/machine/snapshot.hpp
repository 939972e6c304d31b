// A paused guest, kept in a folder: the state of its devices, and how its RAM and its disks differ from those
// of the snapshot that it ran from.
#pragma once

#include "common/page_image.hpp"
#include "harness/image/cache.hpp"

namespace rotlab {

struct Snapshot {
  static Path ram_file(const Path& folder) { return folder / "ram.pages"; }
  static Path disk_file(const Path& folder, std::size_t disk) {
    return folder / ("disk" + std::to_string(disk) + ".pages");
  }
  static Path devices_file(const Path& folder) { return folder / "devices.qcow2"; }

  // With no parent, the guest had booted.
  static Snapshot load(const CacheEntry& entry, const Snapshot* parent) {
    Snapshot loaded{
        .entry = entry,
        .ram = PageImage::load(ram_file(entry.folder), parent != nullptr ? parent->ram : nullptr)};
    for (std::size_t disk = 0; std::filesystem::exists(disk_file(entry.folder, disk)); ++disk) {
      loaded.disks.push_back(PageImage::load(disk_file(entry.folder, disk),
                                             parent != nullptr ? parent->disks.at(disk) : nullptr));
    }
    return loaded;
  }

  CacheEntry entry;
  PageImage::Shared ram;
  std::vector<PageImage::Shared> disks;
};

}  // namespace rotlab
