#include "targets/checker.hpp"

#include <algorithm>

namespace rotlab {

bool was_kept_out(const ToolResult& tool) {
  return tool.status != 0 &&
         contains_any(lower_case(tool.output),
                      {" is mounted.", " is in use.", "is currently mounted", "contains a mounted",
                       "on mounted device", "in use by the system", "resource busy", "non-existent device",
                       "failed to open the device", "failed to get the device stat", "open: no such file",
                       "couldn't initialize xfs library", "could not check mount status"});
}

std::optional<CheckerResult> fsck_result(const ToolResult& fsck) {
  constexpr int kCorrected = 1 | 2;
  constexpr int kLeftUncorrected = 4;
  constexpr int kUsageCancelledOrNoLibrary = 16 | 32 | 128;
  // The shell's statuses for a program that cannot be run or found.
  constexpr int kNotExecutable = 126;
  constexpr int kNotFound = 127;
  // A checker that gives up may end with a negative errno, which no signal's status reaches.
  constexpr int kLeastNegative = 193;

  if (fsck.status == 0) return CheckerResult::clean;
  if (fsck.status == kNotExecutable || fsck.status == kNotFound || was_kept_out(fsck)) return std::nullopt;
  if (fsck.status >= kLeastNegative || (fsck.status & kLeftUncorrected) != 0)
    return CheckerResult::unrepaired;
  if ((fsck.status & kUsageCancelledOrNoLibrary) != 0) return std::nullopt;
  // With the device open, an operational error is damage that stopped the checker, such as a lost superblock.
  return (fsck.status & ~kCorrected) == 0 ? CheckerResult::repaired : CheckerResult::unrepaired;
}

std::optional<CheckerResult> worse_of(std::optional<CheckerResult> first,
                                      std::optional<CheckerResult> second) {
  const auto worse = std::max(first, second);
  if (worse == CheckerResult::clean && !(first && second)) return std::nullopt;
  return worse;
}

}  // namespace rotlab
