#include "harness/runner/cores.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace rotlab {

std::vector<int> usable_cores() {
  cpu_set_t allowed{};
  std::vector<int> cores;
  if (::sched_getaffinity(0, sizeof allowed, &allowed) != 0) return cores;
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed)) cores.push_back(core);
  }
  return cores;
}

// Only speed depends on it, so a refusal is no error.
OnOneCore::OnOneCore(std::optional<int> core, pid_t process) {
  cpu_set_t present{};
  if (!core || ::sched_getaffinity(0, sizeof present, &present) != 0) return;
  earlier_ = present;
  cpu_set_t wanted{};
  CPU_SET(*core, &wanted);
  ::sched_setaffinity(0, sizeof wanted, &wanted);
  std::error_code gone;
  for (const auto& thread :
       std::filesystem::directory_iterator(fmt::format("/proc/{}/task", process), gone)) {
    ::sched_setaffinity(std::stoi(thread.path().filename()), sizeof wanted, &wanted);
  }
}

OnOneCore::~OnOneCore() {
  if (earlier_) ::sched_setaffinity(0, sizeof *earlier_, &*earlier_);
}

}  // namespace rotlab
