#include "harness/machine/stopwatch.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

namespace rotlab {
namespace {

constexpr Seconds kLongestGap{1};

// The second number of a thread's schedstat is the time that it was ready to run and had no processor
// (Documentation/scheduler/sched-stats.rst).
Seconds time_queued(pid_t process) {
  std::chrono::nanoseconds total{0};
  std::error_code gone;
  for (const auto& thread :
       std::filesystem::directory_iterator(fmt::format("/proc/{}/task", process), gone)) {
    std::int64_t running = 0;
    std::int64_t queued = 0;
    std::ifstream(thread.path() / "schedstat") >> running >> queued;
    total += std::chrono::nanoseconds(queued);
  }
  return total;
}

}  // namespace

Seconds Stopwatch::read() {
  const auto now = Clock::now();
  const Seconds queued = time_queued(process_);
  const Seconds gap = std::min<Seconds>(now - last_reading_, kLongestGap);
  // Some of each gap always counts, so that every wait ends.
  total_ += std::clamp(gap - (queued - last_queued_.value_or(queued)), gap / 20, gap);
  last_reading_ = now;
  last_queued_ = queued;
  return total_;
}

}  // namespace rotlab
