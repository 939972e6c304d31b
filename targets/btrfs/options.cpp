#include "targets/btrfs/options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/sparse_file.hpp"

namespace rotlab::btrfs {
namespace {

std::size_t disks_needed(const std::string& profile) {
  const std::map<std::string, std::size_t> needed{{"raid1", 2},   {"raid10", 2}, {"raid5", 2},
                                                  {"raid1c3", 3}, {"raid6", 3},  {"raid1c4", 4}};
  const auto found = needed.find(lower_case(profile));
  return found != needed.end() ? found->second : 1;
}

}  // namespace

Strings mkfs_options(const Layout& layout, const TargetOptions& options) {
  CreateOptions create(options.create_options, {.letters = "A:b:fl:n:s:m:d:L:R:O:r:U:VvMKqh",
                                                .long_names = {{"data", 'd'},
                                                               {"metadata", 'm'},
                                                               {"mixed", 'M'},
                                                               {"sectorsize", 's'},
                                                               {"features", 'O'},
                                                               {"runtime-features", 'R'},
                                                               {"version", 'V'},
                                                               {"help", 'h'}}});
  create.refuse("Vh", kMakesNothing);
  create.refuse_items('O', {"list-all"}, kMakesNothing);
  create.refuse_items('R', {"list-all"}, kMakesNothing);
  if (parse_size(create.last('s').value_or("")).value_or(kPageBytes) != kPageBytes)
    create.refuse("s", "the guest mounts only a btrfs whose sectors are as large as its pages, 4 KiB");

  // mkfs.btrfs would combine the bits of several profiles. Mixed block groups have one profile for both.
  const bool mixed = create.has('M') || item_value(create.items('O'), "mixed-bg");
  for (const auto& [letter, other] : {std::pair('d', 'm'), std::pair('m', 'd')}) {
    std::optional<std::string> profile = create.last(letter);
    if (!profile && mixed) profile = create.last(other);
    if (!profile) profile = layout.profile;
    if (!profile) continue;
    create.set(letter, *profile);
    if (disks_needed(*profile) > layout.disks) {
      create.refuse(std::string{letter}, fmt::format("it needs {} disks, and this target has {}",
                                                     disks_needed(*profile), layout.disks));
    }
  }
  return create.words();
}

Strings mount_options(const Layout& layout, const TargetOptions& options) {
  Strings items = mount_items(options);
  for (const auto& device : disk_devices(layout.disks)) std::erase(items, "device=" + device);
  refuse_mount_items(items, {"device"}, kNeedsDevice);
  for (const auto& item : items) {
    const bool is_top = item == "subvol=/" || item == "subvolid=5" || item == "subvolid=0";
    if (!is_top)
      refuse_mount_items({item}, {"subvol", "subvolid"}, "a new file system has only its top subvolume");
    const bool rescues = item.starts_with("rescue=") && item != "rescue=usebackuproot";
    if (rescues || item == "nologreplay" || item == "norecovery")
      refuse_option("mount_options", item, "btrfs allows it only on a read-only mount");
  }
  return items;
}

}  // namespace rotlab::btrfs
