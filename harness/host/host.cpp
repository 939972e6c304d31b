#include "harness/host/host.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/host/cores.hpp"
#include "harness/host/free_memory.hpp"
#include "harness/image/cache.hpp"
#include "harness/image/packages.hpp"
#include "harness/machine/guest_ram.hpp"
#include "harness/machine/kvm_record.hpp"
#include "harness/machine/qemu.hpp"
#include "harness/plan/campaign.hpp"
#include "injectors/disk/shim.hpp"

namespace rotlab {
namespace {

// QEMU's own memory, mostly translated code.
constexpr std::uint64_t kOverheadBytes = std::uint64_t{256} << 20;
constexpr std::uint64_t kCacheBytes = std::uint64_t{3} << 30;

struct HostProgram {
  const char* name;
  const char* package;
};

constexpr std::array kQemuPrograms{HostProgram{kQemuProgram, "qemu-system-x86"},
                                   HostProgram{"qemu-img", "qemu-utils"}};
constexpr std::array kImagePrograms{HostProgram{"mmdebstrap", "mmdebstrap"},
                                    HostProgram{"mkfs.erofs", "erofs-utils"},
                                    HostProgram{"depmod", "kmod"},
                                    HostProgram{"pahole", "pahole"},
                                    HostProgram{"make", "make"},
                                    HostProgram{"tar", "tar"},
                                    HostProgram{"apt-get", "apt"},
                                    HostProgram{"dpkg-deb", "dpkg"},
                                    HostProgram{"perl", "perl"},
                                    HostProgram{"strip", "binutils"},
                                    HostProgram{"xz", "xz-utils"},
                                    HostProgram{"zstd", "zstd"}};

std::string way_to_install(const std::string& package) {
  if (std::filesystem::exists("/etc/debian_version")) return "run sudo apt-get install " + package;
  return "install what Debian calls " + package;
}

HostCheck check_program(const HostProgram& program) {
  const auto found = find_program(program.name);
  return {program.name, found.has_value(),
          found ? found->string() : "not installed: " + way_to_install(program.package)};
}

HostCheck check_keyring() {
  if (const auto file = debian_keyring()) return {"Debian's keys", true, *file};
  return {"Debian's keys", false, "not installed: " + way_to_install("debian-archive-keyring")};
}

HostCheck checking(const std::string& subject, const std::function<std::string()>& probe) {
  try {
    return {subject, true, probe()};
  } catch (const std::runtime_error& error) {
    return {subject, false, error.what()};
  }
}

std::string describe_acceleration(Accelerator wanted) {
  return choose_accelerator(
             wanted,
             [] {
               Progress silent;
               return remembered_answer(
                   Cache(silent), kvm_setting("qemu"), []() -> std::optional<std::string> {
                     throw HarnessError(
                         "they have not been run yet: the first run does that, and uses KVM if they pass");
                   });
             })
      .sentence;
}

std::string describe_cache(bool& is_warm) {
  Progress silent;
  const Path root = Cache::default_root();
  is_warm = !Cache(silent).entries().empty();
  const std::uint64_t free_bytes = std::filesystem::space(root).available;
  if (!is_warm && free_bytes < kCacheBytes) {
    throw HarnessError(fmt::format("{} needs 3 GiB: free some space, or set XDG_CACHE_HOME", root.string()));
  }
  return fmt::format("{}, of at most {} MiB, with {} GiB free", root.string(), Cache::default_bound() >> 20,
                     free_bytes >> 30);
}

// Without a mirror, all that the cache already holds still runs.
std::string describe_mirror(bool cache_is_warm) {
  try {
    Progress silent;
    const PackageTree fetched(kDefaultSuite, {"busybox"}, silent);
  } catch (const HarnessError& error) {
    if (!cache_is_warm) throw;
    return fmt::format("only what the cache holds can run: {}", error.what());
  }
  return "the mirror " + chosen_mirror().sources(kDefaultSuite)[0].shown_address() + " answers";
}

void require_shared_memory(std::uint64_t guest_bytes) {
  try {
    const GuestRam ram(guest_bytes);
  } catch (const HarnessError& error) {
    throw HarnessError(
        fmt::format("there is no shared memory for a guest of {} MiB ({}): raise ulimit -f and -v, or use a "
                    "smaller guest",
                    guest_bytes >> 20, error.what()));
  }
}

}  // namespace

std::vector<HostCheck> check_host(const std::string& accelerator) {
  const Accelerator wanted = accelerator_named(accelerator);
  std::vector<HostCheck> checks;
  std::ranges::transform(kQemuPrograms, std::back_inserter(checks), check_program);
  std::ranges::transform(kImagePrograms, std::back_inserter(checks), check_program);
  checks.push_back(check_keyring());
  checks.push_back(checking("acceleration", [&] { return describe_acceleration(wanted); }));
  bool cache_is_warm = false;
  checks.push_back(checking("cache", [&] { return describe_cache(cache_is_warm); }));
  checks.push_back(checking("package mirror", [&] { return describe_mirror(cache_is_warm); }));
  checks.push_back(checking("shared memory", [] {
    require_shared_memory(GuestSettings().memory_bytes);
    return "enough for a guest, whatever the size of /dev/shm";
  }));
  checks.push_back(
      checking("temporary folder", [] { return TemporaryFolder().path().parent_path().string(); }));
  checks.push_back(checking("jobs", [] {
    Progress silent;
    return fmt::format("{} by default", choose_jobs(0, {GuestSettings().memory_bytes}, silent));
  }));
  return checks;
}

void require_host_for(std::uint64_t guest_bytes) {
  for (const HostProgram& program : kQemuPrograms) {
    if (const HostCheck check = check_program(program); !check.passed)
      throw HarnessError(check.subject + " is " + check.finding);
  }
  require_shared_memory(guest_bytes);
}

std::uint64_t JobMemory::most_bytes() const {
  return guest_bytes + kOverheadBytes + std::min(disk_bytes, Shim::kOverlayBytes) +
         Shim::kMostRecords * sizeof(IoRecord) + (records ? Shim::kMostRecordedBytes : 0);
}

std::size_t choose_jobs(std::size_t wanted, const JobMemory& job, Progress& progress) {
  const std::uint64_t free_bytes = free_memory_bytes();
  const std::size_t fitting = free_bytes / (job.guest_bytes + kOverheadBytes);
  if (fitting < std::max<std::size_t>(wanted, 1)) {
    throw HarnessError(
        fmt::format("{} MiB of free memory holds {} guests of {} MiB: use fewer jobs or a smaller guest",
                    free_bytes >> 20, fitting, job.guest_bytes >> 20));
  }
  const std::size_t safe = std::max<std::size_t>(free_bytes / job.most_bytes(), 1);
  if (wanted > safe) {
    progress.note(
        fmt::format("warning: a job can need {} MiB, and {} MiB of free memory is sure to hold only {}",
                    job.most_bytes() >> 20, free_bytes >> 20, safe));
  }
  return wanted != 0 ? wanted : std::clamp<std::size_t>(usable_cores().size() / job.cores, 1, safe);
}

}  // namespace rotlab
