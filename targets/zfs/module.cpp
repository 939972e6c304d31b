#include "targets/zfs/module.hpp"

#include "targets/zfs/ioctls.hpp"

namespace rotlab::zfs {

ModuleSource module_source() {
  const Strings configure{"./configure", "--with-config=kernel", "--with-linux={source}",
                          "--with-linux-obj={object}", "--enable-debuginfo"};
  return {.package = "zfs-dkms",
          .folder_prefix = "zfs-",
          .commands = {configure, {"make", "-j{jobs}", "-C", "module"}},
          .notice = "building the OpenZFS kernel modules: about 8 minutes, once",
          .debug_option = "--enable-debug",
          .tools_package = "zfsutils-linux",
          .ioctl_names = ioctl_names()};
}

Script do_without_udev() {
  return {request::set_variable("ZFS_VDEV_DEVID_OPT_OUT", "YES"),
          request::set_variable("ZPOOL_IMPORT_UDEV_TIMEOUT_MS", "0")};
}

// zpool waits until udev has recorded a link to a new disk's first partition (zpool_label_disk_wait). The
// guest has no udev, so this writes the record.
Request allow_whole_disks(const Strings& disks) {
  const std::string script = R"sh(
      busybox mkdir -p /run/udev/data
      for disk; do
        IFS=: read major minor </sys/block/${disk##*/}/dev || exit
        echo S:${disk##*/}1 >/run/udev/data/b$major:$((minor + 1))
      done)sh";
  return request::named("stand in for udev", request::run(Strings{"sh", "-c", script, "sh"} + disks));
}

}  // namespace rotlab::zfs
