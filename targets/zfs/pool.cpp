#include "targets/zfs/pool.hpp"

#include "targets/zfs/names.hpp"

namespace rotlab::zfs {
namespace {

// The devices come back afterwards, so that they can be replaced. Meanwhile their names lead to no block
// device: if they led nowhere, ZFS would wait for udev at each of several tries.
constexpr const char* kRunWithoutDevices = R"(
  for device in $0; do
    [ ! -e $device ] || busybox head -c 1 $device >/dev/null 2>&1 ||
      { busybox mv $device $device.pulled; busybox ln -s /dev/null $device; }
  done
  "$@"; status=$?
  for device in $0; do [ ! -e $device.pulled ] || busybox mv $device.pulled $device; done
  exit $status)";

// Only a campaign's own commands make datasets, and only their guest has the common programs. Other guests
// are spared the start of "zfs".
constexpr const char* kMountDatasets = R"sh(
  [ -d /run/busybox ] || exit 0
  zfs list -H -t filesystem -s mountpoint -o canmount,mounted,name,mountpoint |
  while IFS="$(printf '\t')" read -r can mounted name place; do
    case " $* " in *" $name "*) continue; esac
    case $can,$mounted,$place in on,no,"$0"/*) zfs mount -l "$name" || exit; esac
  done)sh";

}  // namespace

// Without "-f", zpool refuses vdevs that differ in their redundancy.
Strings Pool::create_command(const std::string& name) const {
  const auto holds_blocks = [](const Vdev& vdev) { return vdev.role != DiskRole::log; };
  const Strings force = std::ranges::count_if(layout.vdevs(), holds_blocks) > 1 ? Strings{"-f"} : Strings{};
  return Strings{"zpool", "create"} + force + options.create + Strings{name} + layout.words_with(devices);
}

Strings Pool::each_device_after(const std::string& flag) const {
  Strings arguments;
  for (const auto& device : devices) arguments.insert(arguments.end(), {flag, device});
  return arguments;
}

Request Pool::import(const Strings& flags) const {
  return request::named(joined(Strings{"zpool import"} + flags, " "),
                        request::run(Strings{"zpool", "import", "-N", "-f"} + flags + options.import +
                                     each_device_after("-d") + Strings{kPool}));
}

Request Pool::import_without(const DiskSet& failed, const Strings& flags) const {
  Request plain = import(flags);
  if (failed.empty()) return plain;
  Strings suspects;
  for (const std::size_t disk : failed) suspects.push_back(devices.at(disk));
  return request::named(plain.name,
                        request::run(Strings{"sh", "-c", kRunWithoutDevices, joined(suspects, " ")} +
                                     plain.body.at("arguments").get<Strings>()));
}

// mount.zfs tells the kernel the mount point, below which it then mounts the snapshots in .zfs.
Script Pool::mount(bool read_only) const {
  const std::string place = (options.mount.empty() ? "mntpoint=" : ",mntpoint=") + kMountPoint;
  const Script unlock = options.is_encrypted ? Script{request::run({"zfs", "load-key", "-a"})} : Script{};
  return unlock +
         Script{request::mount(kDataset, "zfs", options.mount + place + (read_only ? ",ro" : "")),
                request::named("mount the datasets below",
                               request::run(Strings{"sh", "-c", kMountDatasets, kMountPoint} + kFillers))};
}

}  // namespace rotlab::zfs
