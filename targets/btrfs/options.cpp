#include "targets/btrfs/options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/named.hpp"
#include "common/sparse_file.hpp"

namespace rotlab::btrfs {
namespace {

const Profile& profile_named(const std::string& name, std::string_view key) {
  if (const Profile* profile = find_profile(name)) return *profile;
  const Strings known = names_of(profiles());
  throw InputError(fmt::format("{}: btrfs has no profile \"{}\"{} (it has {})", key, printable(name),
                               suggestion(name, known), joined(known, ", ")));
}

std::string lack_of_disks(const Profile& profile, std::size_t disks) {
  return fmt::format("needs {} disks, and this target has {}", profile.least_disks, disks);
}

CreateOptions create_options(const TargetOptions& options) {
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
  if (size_in_option(create.last('s').value_or("")).value_or(kPageBytes) != kPageBytes)
    create.refuse("s", "the guest mounts only a btrfs whose sectors are as large as its pages, 4 KiB");
  return create;
}

Strings mount_options(const Strings& devices, const TargetOptions& options) {
  Strings items = mount_items(options);
  for (const auto& device : devices) std::erase(items, "device=" + device);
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

Strings devices_for(const TargetOptions& options) {
  if (options.layout.size() > 2) {
    throw InputError(
        "layout: btrfs takes one profile for everything, or one for data and one for metadata, as in \"raid5 "
        "raid1\"; `disks` gives the number of disks");
  }
  std::size_t usual = 1;
  for (const auto& name : options.layout) usual = std::max(usual, profile_named(name, "layout").usual_disks);
  return devices_of(options, options.disks.value_or(usual));
}

}  // namespace

Layout layout_of(const TargetOptions& options) {
  Layout layout{.devices = devices_for(options)};
  const std::size_t disks = layout.devices.size();
  CreateOptions create = create_options(options);
  const CreateOptions given = create;
  const bool mixed = create.has('M') || item_value(create.items('O'), "mixed-bg");

  // mkfs.btrfs would combine the bits of several profiles. Mixed block groups have one profile for both.
  const auto choose = [&](char letter, char other, std::size_t word, const std::string& by_default) {
    std::optional<std::string> name = given.last(letter);
    if (!name && mixed) name = given.last(other);
    const bool from_layout = !name && !options.layout.empty();
    if (from_layout) name = options.layout[std::min(word, options.layout.size() - 1)];
    if (!name) return profile_named(mixed ? "single" : by_default, "layout");
    const Profile& profile = profile_named(*name, "create_options");
    create.set(letter, *name);
    if (profile.least_disks <= disks) return profile;
    if (!from_layout) create.refuse(std::string{letter}, "it " + lack_of_disks(profile, disks));
    throw InputError(fmt::format("layout: btrfs's {} {}", profile.name, lack_of_disks(profile, disks)));
  };
  layout.data = choose('d', 'm', 0, "single");
  layout.metadata = choose('m', 'd', 1, disks > 1 ? "raid1" : "dup");
  if (mixed && layout.data.name != layout.metadata.name) {
    throw InputError(fmt::format(
        "create_options: mixed block groups have one profile, but data would be {} and metadata {}",
        layout.data.name, layout.metadata.name));
  }
  layout.mkfs_options = create.words();
  layout.mount_options = mount_options(layout.devices, options);
  return layout;
}

}  // namespace rotlab::btrfs
