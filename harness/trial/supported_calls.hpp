// Decides whether a program's call has failed because the target lacks it. That is so only if the target also
// refuses a probe of the same kind, or if the call is beyond a known limit. Any other failure is a wrong
// result.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "harness/trial/probe_run.hpp"

namespace rotlab {

// Whether the writes and allocations of these operations could fill a file system on such a disk.
bool may_fill_the_disk(const Operations& operations, std::uint64_t disk_bytes);

class SupportedCalls {
 public:
  explicit SupportedCalls(std::uint64_t disk_bytes) : disk_bytes_(disk_bytes) {}

  // The action that the target does not support, if that is all that went wrong in a run with no fault. A
  // kernel that has warned is never excused. `tree` has had the program's operations, at least up to that
  // one.
  const Action* unsupported_in(const Record& record, const Tree& tree, const RunProbe& run);

 private:
  bool is_unsupported(const Operation& operation, const std::string& error, const Tree& tree,
                      const RunProbe& run);
  bool refuses(const Program& probe, const RunProbe& run);

  std::uint64_t disk_bytes_;
  std::map<std::string, bool> refused_;  // By the probe's text.
};

}  // namespace rotlab
