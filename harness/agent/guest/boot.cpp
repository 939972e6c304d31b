#include "harness/agent/guest/boot.hpp"

#include <linux/blkpg.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include <cstdlib>
#include <filesystem>
#include <set>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/children.hpp"

namespace rotlab::guest {
namespace {

// Their names give the order. Each file is deleted afterwards, to give its RAM back.
void load_early_modules() {
  const std::filesystem::directory_iterator folder("/modules");
  for (const auto& path : std::set<std::filesystem::path>(begin(folder), end(folder))) {
    const long result = ::syscall(SYS_finit_module, open_path(path, O_RDONLY).get(), "", 0);
    // ENODEV: a module for a processor feature that this guest lacks.
    if (result < 0 && errno != ENODEV) throw CallFailed{errno, "load " + path.string()};
    std::filesystem::remove(path);
  }
}

void mount_virtual(const char* type, const char* place) { checked(::mount(type, place, type, 0, ""), place); }

// The disk has no partition table, so the kernel is told where its two parts are.
void add_partitions() {
  const Descriptor disk = open_path("/dev/vda", O_RDONLY);
  const std::int64_t end = checked(::lseek(disk.get(), 0, SEEK_END), "measure the tools disk");
  const auto add = [&](int number, std::int64_t first, std::int64_t last) {
    blkpg_partition partition{};
    partition.start = first;
    partition.length = last - first;
    partition.pno = number;
    blkpg_ioctl_arg request{BLKPG_ADD_PARTITION, 0, sizeof partition, &partition};
    checked(::ioctl(disk.get(), BLKPG, &request), "divide the tools disk");
  };
  add(1, 0, kModulesOffsetBytes);
  add(2, kModulesOffsetBytes, end);
}

// A copy in RAM takes the place of /etc. Its files get the time zero, so that later changes stand out.
void make_etc_writable() {
  namespace fs = std::filesystem;
  checked(::mkdir("/copy", 0755), "mkdir /copy");
  checked(::mount("tmpfs", "/copy", "tmpfs", 0, "mode=755"), "mount /etc");
  fs::copy("/tools/etc", "/copy", fs::copy_options::recursive | fs::copy_options::copy_symlinks);
  const timespec zero[2] = {};
  for (const auto& entry : fs::recursive_directory_iterator("/copy"))
    checked(::utimensat(AT_FDCWD, entry.path().c_str(), zero, AT_SYMLINK_NOFOLLOW), "set a time in /etc");
  checked(::mount("/copy", "/tools/etc", nullptr, MS_MOVE, nullptr), "move /etc");
}

void enter_tools_disk() {
  mount_virtual("devtmpfs", "/dev");
  add_partitions();
  checked(::mkdir("/tools", 0755), "mkdir /tools");
  checked(::mount("/dev/vda1", "/tools", "erofs", MS_RDONLY, ""), "mount the tools");
  checked(::mount("/dev/vda2", "/tools/lib/modules", "erofs", MS_RDONLY, ""), "mount the modules");
  make_etc_writable();
  checked(::chdir("/tools"), "chdir");
  checked(::mount(".", "/", nullptr, MS_MOVE, nullptr), "move the root");
  checked(::chroot("."), "chroot");
  mount_virtual("devtmpfs", "/dev");
  mount_virtual("proc", "/proc");
  mount_virtual("sysfs", "/sys");
  for (const char* place : {"/run", "/tmp", "/mnt"}) mount_virtual("tmpfs", place);
  checked(::mkdir("/run/lock", 01777), "mkdir /run/lock");
}

// The port appears a moment after its driver loads.
Descriptor open_port() {
  for (int attempt = 0; attempt < 6000; ++attempt, ::usleep(10'000)) {
    for (const auto& entry : std::filesystem::directory_iterator("/sys/class/virtio-ports")) {
      Descriptor port(::open(("/dev" / entry.path().filename()).c_str(), O_RDWR | O_CLOEXEC));
      if (port) return port;
    }
  }
  throw CallFailed{ENODEV, "open the controller's port"};
}

}  // namespace

Descriptor boot() {
  // With all our code mapped, the controller can tell every page of ours from the kernel's.
  checked(::mlockall(MCL_CURRENT), "mlockall");
  ::umask(0);
  watch_children();
  ::setenv("PATH", "/usr/sbin:/usr/bin:/sbin:/bin", 1);
  // There is no udev, so LVM, cryptsetup and dmsetup must make their device nodes themselves.
  ::setenv("DM_DISABLE_UDEV", "1", 1);
  load_early_modules();
  enter_tools_disk();
  return open_port();
}

}  // namespace rotlab::guest
