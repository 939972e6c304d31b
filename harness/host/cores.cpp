#include "harness/host/cores.hpp"

#include "common/process.hpp"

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
  // Later threads inherit it, so once is enough for a process.
  if (::sched_getaffinity(process, sizeof present, &present) == 0 && CPU_EQUAL(&present, &wanted)) return;
  for (const pid_t thread : threads_of(process)) ::sched_setaffinity(thread, sizeof wanted, &wanted);
}

OnOneCore::~OnOneCore() {
  if (earlier_) ::sched_setaffinity(0, sizeof *earlier_, &*earlier_);
}

}  // namespace rotlab
