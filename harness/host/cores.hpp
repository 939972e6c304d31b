// The host's cores, and keeping a worker and its guest on one of them.
#pragma once

#include <sched.h>

#include <optional>
#include <vector>

namespace rotlab {

// Those that this thread may run on.
std::vector<int> usable_cores();

// A trial is a chain of hand-overs between a worker and its QEMU. When every core has a worker, each
// hand-over to another core interrupts that one's chain.
//
// This keeps the calling thread on the core for as long as it lives, so that a build which the thread starts
// later has them all. The process stays there. Without a core it does nothing.
class OnOneCore {
 public:
  OnOneCore(std::optional<int> core, pid_t process);
  OnOneCore(const OnOneCore&) = delete;
  OnOneCore& operator=(const OnOneCore&) = delete;
  ~OnOneCore();

 private:
  std::optional<cpu_set_t> earlier_;
};

}  // namespace rotlab
