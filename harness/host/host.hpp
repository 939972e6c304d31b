// What the host has, and what it lacks.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace rotlab {

struct HostCheck {
  std::string subject;
  bool passed = false;
  std::string finding;  // For a check that failed, also what to do.
};

std::vector<HostCheck> check_host();

// Throws a HarnessError that says what to do, unless QEMU is there and one guest's RAM can be shared.
void require_host_for(std::uint64_t guest_bytes);

// With `wanted` zero, as many as the cores and the free memory allow, even if each guest writes all of its
// `disk_bytes`.
std::size_t choose_jobs(std::size_t wanted, std::uint64_t guest_bytes, std::uint64_t disk_bytes = 0);

}  // namespace rotlab
