#include "harness/runner/host.hpp"

#include <fmt/core.h>
#include <sched.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/image/cache.hpp"
#include "harness/machine/qemu.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {
namespace {

// QEMU's own memory, mostly translated code, and the disks' overlays.
constexpr std::uint64_t kOverheadBytes = std::uint64_t{256} << 20;
constexpr std::uint64_t kCacheBytes = std::uint64_t{3} << 30;

struct Program {
  const char* name;
  const char* package;
};

constexpr std::array kQemuPrograms{Program{kQemuProgram, "qemu-system-x86"},
                                   Program{"qemu-img", "qemu-utils"}};
constexpr std::array kImagePrograms{Program{"mmdebstrap", "mmdebstrap"}, Program{"mkfs.erofs", "erofs-utils"},
                                    Program{"depmod", "kmod"},           Program{"pahole", "pahole"},
                                    Program{"gcc-12", "gcc-12"},         Program{"make", "make"},
                                    Program{"strip", "binutils"},        Program{"xz", "xz-utils"}};

HostCheck check_program(const Program& program) {
  const auto found = find_program(program.name);
  return {
      program.name, found.has_value(),
      found ? found->string() : fmt::format("not installed: run sudo apt-get install {}", program.package)};
}

HostCheck checking(const std::string& subject, const std::function<std::string()>& probe) {
  try {
    return {subject, true, probe()};
  } catch (const HarnessError& error) {
    return {subject, false, error.what()};
  }
}

std::string describe_cache() {
  Progress silent;
  const Path root = Cache::default_root();
  const bool empty = Cache(root, silent).entries().empty();
  const std::uint64_t free_bytes = std::filesystem::space(root).available;
  if (empty && free_bytes < kCacheBytes) {
    throw HarnessError(fmt::format("{} needs 3 GiB: free some space, or set XDG_CACHE_HOME", root.string()));
  }
  return fmt::format("{}, with {} GiB free", root.string(), free_bytes >> 30);
}

}  // namespace

std::vector<HostCheck> check_host() {
  std::vector<HostCheck> checks;
  std::ranges::transform(kQemuPrograms, std::back_inserter(checks), check_program);
  std::ranges::transform(kImagePrograms, std::back_inserter(checks), check_program);
  checks.push_back({"acceleration", true, accelerator() == "kvm" ? "KVM" : "none: guests are emulated"});
  checks.push_back(checking("cache", describe_cache));
  checks.push_back(
      checking("temporary folder", [] { return TemporaryFolder().path().parent_path().string(); }));
  checks.push_back(checking(
      "jobs", [] { return fmt::format("{} by default", choose_jobs(0, GuestSettings().memory_bytes)); }));
  return checks;
}

void require_qemu() {
  for (const Program& program : kQemuPrograms) {
    if (const HostCheck check = check_program(program); !check.passed)
      throw HarnessError(check.subject + " is " + check.finding);
  }
}

std::size_t choose_jobs(std::size_t wanted, std::uint64_t guest_bytes) {
  const std::uint64_t free_bytes = number_after(read_file("/proc/meminfo"), "MemAvailable:").value_or(0)
                                   << 10;
  const std::size_t fitting = free_bytes / (guest_bytes + kOverheadBytes);
  if (fitting < std::max<std::size_t>(wanted, 1)) {
    throw HarnessError(
        fmt::format("{} MiB of free memory holds {} guests of {} MiB: use fewer jobs or a smaller guest",
                    free_bytes >> 20, fitting, guest_bytes >> 20));
  }
  cpu_set_t cores{};
  const std::size_t usable = ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
  return wanted != 0 ? wanted : std::min(fitting, usable);
}

}  // namespace rotlab
