#include "harness/agent/guest/boot.hpp"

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

void enter_tools_disk() {
  mount_virtual("devtmpfs", "/dev");
  checked(::mkdir("/tools", 0755), "mkdir /tools");
  checked(::mount("/dev/vda", "/tools", "erofs", MS_RDONLY, ""), "mount the tools disk");
  checked(::chdir("/tools"), "chdir");
  checked(::mount(".", "/", nullptr, MS_MOVE, nullptr), "move the root");
  checked(::chroot("."), "chroot");
  mount_virtual("devtmpfs", "/dev");
  mount_virtual("proc", "/proc");
  mount_virtual("sysfs", "/sys");
  for (const char* place : {"/run", "/tmp", "/mnt"}) mount_virtual("tmpfs", place);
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
  load_early_modules();
  enter_tools_disk();
  return open_port();
}

}  // namespace rotlab::guest
