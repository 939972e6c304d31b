#include "targets/btrfs/trees.hpp"

namespace rotlab::btrfs {

std::vector<Item> items_of(DiskInspector& disks, const std::string& tree, const std::string& key) {
  const Strings command{"btrfs", "inspect-internal", "dump-tree", "-t", tree};
  const std::string wanted = " key (" + key + " ";
  std::vector<Item> items;
  std::uint64_t leaf = 0;
  bool within_item = false;
  for (const auto& line : split(disks.tool(command + disk_devices(disks.count())), "\n")) {
    if (line.starts_with("leaf ")) leaf = required_number(line, "leaf");
    if (!line.starts_with("\t\t")) {
      within_item = line.starts_with("\titem ") && contains_any(line, {wanted});
      if (within_item) items.push_back({.leaf = leaf});
    }
    if (within_item) items.back().text += line + "\n";
  }
  return items;
}

}  // namespace rotlab::btrfs
