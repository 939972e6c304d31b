#include "harness/machine/idleness.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <fstream>

#include "common/process.hpp"

namespace rotlab {
namespace {

// The line reads "ID (NAME) STATE ...", where the name can have any letter. R is running or ready to, and D
// waits for the host's disk (proc(5)).
bool is_at_work(pid_t process, pid_t thread) {
  std::string line;
  std::getline(std::ifstream(fmt::format("/proc/{}/task/{}/stat", process, thread)), line);
  const std::size_t name_end = line.rfind(") ");
  return name_end != std::string::npos && (line[name_end + 2] == 'R' || line[name_end + 2] == 'D');
}

std::chrono::nanoseconds processor_time_of(pid_t process) {
  clockid_t clock = 0;
  timespec time{};
  if (::clock_getcpuclockid(process, &clock) == 0) ::clock_gettime(clock, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

// The threads are read one after another, so one could wake another and go to sleep unseen. That would have
// added to the process's time.
ClientActivity activity_of_process(pid_t process) {
  const auto before = processor_time_of(process);
  const bool all_sleep =
      std::ranges::none_of(threads_of(process), [&](pid_t thread) { return is_at_work(process, thread); });
  const auto after = processor_time_of(process);
  return {.is_idle = all_sleep && after == before, .processor_time = after};
}

}  // namespace rotlab
