// All that is kept about a finished trial.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "common/json.hpp"
#include "common/outcome.hpp"

namespace rotlab {

// One difference between what the file system gave and what it should have.
struct Mismatch {
  std::string path;
  std::string what;      // A sentence: "1 byte is wrong at offset 4711".
  std::string expected;  // Hexadecimal bytes from the offset, or a value.
  std::string returned;
  bool loss = false;  // Missing or stale, as opposed to wrong.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Mismatch, path, what, expected, returned, loss)

struct Step {
  std::string phase;   // "workload", "flush", "audit" or "checker".
  std::string name;    // "read dir/file".
  std::string status;  // "ok", "failed", "crash" or "hang".
  std::string error;   // An errno name such as "EIO"; empty for a command that failed.
  std::string output;  // What a command printed, or which call failed.
  double seconds = 0;
  std::vector<Mismatch> mismatches;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Step, phase, name, status, error, output, seconds, mismatches)

// Its errno, "wrong" for a call that succeeded with wrong results, or else its status.
inline std::string step_result(const Step& step) {
  if (!step.error.empty()) return step.error;
  return step.status == "ok" && !step.mismatches.empty() ? "wrong" : step.status;
}

// A flag without a value was not measured.
using Flag = std::optional<bool>;

struct TrialResult {
  Outcome outcome = Outcome::harness_error;
  Flag reached;
  Flag detected;
  Flag repaired;
  Flag read_bad;   // The workload got wrong data.
  Flag persisted;  // The audit did.
  Flag crashed;    // The kernel crashed or hung, whatever the outcome.
  Flag mountable;
  Flag in_memory;                         // The damage was still in RAM when the workload ended.
  Flag read_only;                         // The file system had made itself so by then.
  Flag shut_down;                         // Or had stopped serving calls.
  std::optional<std::size_t> files_lost;  // Of the probe tree, once the checker has done what it can.
  // "clean", "repaired", "unrepaired" or "crashed"; empty when no checker ran.
  std::string checker;
  std::string error;      // The first errno name, or empty.
  std::string signature;  // A crash's title without addresses, or empty.
  std::string reason;     // One sentence: why this outcome. For a harness error, what failed.
  double seconds = 0;
  // Where, which bits, old and new value. Its "summary" is one sentence. Under memory.random, "flips" lists
  // {"physical", "bit", "owner", "detail", "applied"} for each flip; "detail" is a slab cache's name.
  Json injection = Json::object();
  std::vector<Step> steps;
  std::string console;  // Any bytes.
};

}  // namespace rotlab
