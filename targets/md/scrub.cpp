#include "targets/md/scrub.hpp"

#include "targets/md/array.hpp"

namespace rotlab::md {
namespace {

// md refuses a check during the resync that follows a crash, and leaves that resync's count in mismatch_cnt.
// Each disk's "errors" counts the sectors that md has rewritten because they could not be read.
constexpr const char* kCheckScript = R"(
cd /sys/block/md0/md || exit
finish() { while read action <sync_action && [ $action != idle ]; do busybox sleep 0.05; done; }
count() { sum=0; for file in dev-*/errors; do read errors <$file; sum=$((sum + errors)); done; }
finish
read degraded <degraded
[ $degraded = 0 ] || { echo the array is degraded; exit 1; }
count
before=$sum
echo check >sync_action || exit
finish
count
read mismatches <mismatch_cnt
read degraded <degraded
echo mismatches $mismatches rewritten $((sum > before ? sum - before : 0)) failed $degraded
)";

std::optional<CheckerResult> check_once(const RunTool& run) {
  const ToolResult check =
      run(request::named("check the array", request::shell(kLiftSpeedLimit + kCheckScript)));
  const auto mismatches = number_after(check.output, "mismatches");
  if (check.status != 0 || !mismatches) return std::nullopt;
  if (*mismatches != 0 || number_after(check.output, "failed") != 0) return CheckerResult::unrepaired;
  return number_after(check.output, "rewritten") == 0 ? CheckerResult::clean : CheckerResult::repaired;
}

}  // namespace

// A mirror counts an unreadable sector as a mismatch although it rewrites it. A second check tells them
// apart.
std::optional<CheckerResult> scrub(const RunTool& run) {
  const auto first = check_once(run);
  if (first == CheckerResult::unrepaired && check_once(run) == CheckerResult::clean)
    return CheckerResult::repaired;
  return first;
}

}  // namespace rotlab::md
