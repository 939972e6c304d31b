#include "targets/md/array.hpp"

namespace rotlab::md {

std::size_t Array::parities() const {
  if (level == Level::double_parity) return 2;
  return level == Level::single_parity ? 1 : 0;
}

double Array::data_devices() const {
  if (level == Level::mirror) return 1;
  return static_cast<double>(devices.size() - parities()) / (level == Level::striped_mirrors ? 2 : 1);
}

// RAID-10 puts the two copies of each chunk in the next two slots, and goes round the array.
bool Array::survives(const DiskSet& lost) const {
  const std::size_t count = devices.size();
  if (level == Level::mirror) return lost.size() < count;
  if (level != Level::striped_mirrors) return lost.size() <= parities();
  for (std::size_t chunk = 0; chunk < count; ++chunk) {
    if (lost.contains(2 * chunk % count) && lost.contains((2 * chunk + 1) % count)) return false;
  }
  return true;
}

std::vector<DiskGroup> Array::groups() const {
  const std::size_t count = devices.size();
  const std::size_t width = level == Level::striped_mirrors ? 2 : count;
  if (count % width != 0) return {};
  const bool has_copies = level == Level::mirror || level == Level::striped_mirrors;
  std::vector<DiskGroup> groups(count / width, {.tolerated = has_copies ? width - 1 : parities()});
  for (std::size_t slot = 0; slot < count; ++slot) groups[slot / width].disks.insert(slot);
  return groups;
}

}  // namespace rotlab::md
