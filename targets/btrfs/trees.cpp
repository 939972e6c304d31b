#include "targets/btrfs/trees.hpp"

#include "common/lists.hpp"

namespace rotlab::btrfs {
namespace {

// The tool's warnings, as of a missing disk, could land within a line of its listing, and so are shown only
// if it fails.
std::string listing_of(Members& disks, const std::string& tree) {
  const Strings command = Strings{"btrfs", "inspect-internal", "dump-tree", "--noscan", "-t", tree};
  const Strings quietly{"sh", "-c", R"(exec 3>&1; errors=$("$@" 2>&1 >&3) || { echo "$errors"; exit 1; })",
                        "sh"};
  const Strings devices = disks.working_devices();
  try {
    return disks.run({request::named(joined(command, " "), request::run(quietly + command + devices))});
  } catch (const HarnessError&) {
    if (devices.size() == disks.count()) throw;
    throw NotApplicable("btrfs's trees cannot be read without the disks that have failed");
  }
}

}  // namespace

std::vector<Item> items_of(Members& disks, const std::string& tree, const std::string& key) {
  const std::string wanted = " key (" + key + " ";
  std::vector<Item> items;
  std::uint64_t leaf = 0;
  bool within_item = false;
  for (const auto& line : split(listing_of(disks, tree), "\n")) {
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
