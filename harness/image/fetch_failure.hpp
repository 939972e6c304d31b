// What apt's output says about a fetch that has failed.
#pragma once

#include "common/error.hpp"
#include "harness/image/mirror.hpp"

namespace rotlab {

// The mirror has no such package, or not in that version.
class UnknownPackage : public InputError {
 public:
  using InputError::InputError;
};

// Whether the mirror has answered that it does not have the suite.
bool lacks_suite(std::string_view output, const std::string& suite);

struct FailedFetch {
  std::string output;
  AptSource source;
  std::string folder;            // In which the packages were to be unpacked.
  std::uint64_t free_bytes = 0;  // That are left there.
  Strings known_packages;
};

// Throws the cause and what to do about it: DiskFull, UnknownPackage, another InputError, or a HarnessError.
[[noreturn]] void throw_cause_of(const FailedFetch& fetch);

}  // namespace rotlab
