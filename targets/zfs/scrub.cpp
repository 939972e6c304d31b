#include "targets/zfs/scrub.hpp"

#include "targets/zfs/names.hpp"

namespace rotlab::zfs {

// A pool runs one scan at a time. An import may start a resilver or resume a scrub, which keeps a new scrub
// from starting, and a resilver that starts later ends it. The status then tells of the other scan.
std::optional<CheckerResult> scrub(const RunTool& run) {
  constexpr int kMostAttempts = 3;
  for (int attempt = 0; attempt < kMostAttempts; ++attempt) {
    if (attempt > 0) run(request::run({"zpool", "wait", "-t", "resilver,scrub", kPool}));
    const ToolResult start = run(request::run({"zpool", "scrub", "-w", kPool}));
    if (contains_any(start.output, {"currently resilvering", "currently scrubbing"})) continue;
    if (start.status != 0) return std::nullopt;

    // "scan: scrub repaired 0B in 00:00:00 with 0 errors on ..."
    const ToolResult status = run(request::run({"zpool", "status", kPool}));
    for (const auto& line : lines_with(status.output, {"scrub repaired "})) {
      if (number_after(line, " with") != 0) return CheckerResult::unrepaired;
      return contains_any(line, {"scrub repaired 0B"}) ? CheckerResult::clean : CheckerResult::repaired;
    }
    if (!contains_any(status.output, {"resilver"})) return std::nullopt;
  }
  return std::nullopt;
}

}  // namespace rotlab::zfs
