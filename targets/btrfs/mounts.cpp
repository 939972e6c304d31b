#include "targets/btrfs/mounts.hpp"

#include <algorithm>

namespace rotlab::btrfs {

Script mount_whole(const Layout& layout, const Strings& more) {
  Strings others;
  for (const auto& device : std::span(layout.devices).subspan(1)) others.push_back("device=" + device);
  return {request::mount(layout.devices[0], "btrfs", joined(others + layout.mount_options + more, ","))};
}

Request scan_disks(const Strings& devices) {
  const std::string script = R"(btrfs device scan --forget
                                for disk; do btrfs device scan $disk && first=${first:-$disk}; done
                                busybox ln -sf ${first:-$1} $0)";
  return request::named("btrfs device scan",
                        request::run(Strings{"sh", "-c", script, kFirstMember} + devices));
}

Script mount_what_is_left(const Layout& layout, const Strings& more, const DiskSet& left_out) {
  if (layout.devices.size() == 1) return mount_whole(layout, more);
  Strings options = layout.mount_options;
  if (std::ranges::count(options, "degraded") == 0) options.emplace_back("degraded");
  Strings devices = layout.devices;
  for (const std::size_t disk : left_out) std::erase(devices, layout.devices.at(disk));
  return {scan_disks(devices), request::mount(kFirstMember, "btrfs", joined(options + more, ","))};
}

}  // namespace rotlab::btrfs
