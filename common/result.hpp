// All that is kept about a finished trial.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "common/aftermath.hpp"
#include "common/explanation.hpp"
#include "common/fate.hpp"
#include "common/json.hpp"
#include "common/mismatch.hpp"
#include "common/named_values.hpp"
#include "common/outcome.hpp"
#include "common/rung.hpp"

namespace rotlab {

// The parts of a trial, in order. In the flush, rotlab writes out what the workload left in memory.
enum class Phase { workload, flush, audit, checker };
constexpr auto value_names(Phase /*any*/) { return std::array{"workload", "flush", "audit", "checker"}; }

enum class Status { ok, failed, crash, hang };
constexpr auto value_names(Status /*any*/) { return std::array{"ok", "failed", "crash", "hang"}; }

// Whose an action is. The last two are rotlab's own: it flushes, and asks the file system how it is.
enum class Actor { workload, audit, flush, query };
constexpr auto value_names(Actor /*any*/) { return std::array{"workload", "audit", "flush", "query"}; }

// What a file system's checker found. Worst last.
enum class CheckerResult { clean, repaired, unrepaired, crashed };
constexpr auto value_names(CheckerResult /*any*/) {
  return std::array{"clean", "repaired", "unrepaired", "crashed"};
}

// What became of an application's service. Worst last.
enum class ServiceState { up, died, refused };
constexpr auto value_names(ServiceState /*any*/) { return std::array{"up", "died", "refused"}; }

// What the kernel did with a changed field on disk.
enum class KernelResponse { refused, believed, crashed };
constexpr auto value_names(KernelResponse /*any*/) { return std::array{"refused", "believed", "crashed"}; }

// One request to the guest, and what came of it. Reports and Python call a trial's actions its `steps`.
struct Action {
  Phase phase = Phase::workload;
  std::string name;  // "read dir/file".
  Status status = Status::ok;
  std::string error;   // An errno name such as "EIO"; empty for a command that failed.
  std::string output;  // What a command printed, which call failed, or a crash's signature.
  double seconds = 0;
  std::vector<Mismatch> mismatches;
  Actor actor = Actor::workload;  // Format 1 does not store it.
  int step = 0;                   // Of a scenario, from 1. Zero for none.
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Action, phase, name, status, error, output, seconds,
                                                mismatches, actor, step)

// Its errno, "wrong" for a call that succeeded with wrong results, or else its status.
inline std::string action_result(const Action& action) {
  if (!action.error.empty()) return action.error;
  return action.status == Status::ok && !action.mismatches.empty() ? "wrong" : name_of(action.status);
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
  Flag warned;                            // The kernel printed a warning that the control did not have.
  Flag check_failed;                      // The application's own check did not pass in the audit.
  std::optional<CheckerResult> checker;   // Nothing when no checker ran.
  std::string error;                      // The first errno name, or empty.
  std::string signature;  // The title of a crash, or else of a warning, without addresses. Or empty.
  std::string rule;       // The promise that was broken, or empty.
  std::string reason;     // One sentence: why this outcome. For a harness error, what failed.
  double seconds = 0;
  // The results were right only because a copy happened to be read that the fault had spared.
  Flag by_chance;
  std::optional<RungKind> rung;  // What it took to mount, where the ordinary way failed.
  // Only a scenario has these two. The second is an Aftermath.
  std::optional<LeftWith> left_with;
  std::optional<Json> aftermath;
  std::optional<ServiceState> service;  // The worst of any node, in any phase.
  Flag spread;                          // A node that the fault had spared gave wrong results, or went down.
  Flag consumed;                        // The guest has read bytes that the fault had changed in memory.
  std::string consumer;                 // The function that first did.
  Flag pruned;                          // It was not run, and its verdict is a prediction.
  Flag usable;  // After a failed call, a file could still be made, written and synced.
  // Only a field on disk has these two. The second is what the checker finds once it has repaired.
  std::optional<KernelResponse> kernel;
  std::optional<CheckerResult> rechecked;
  std::optional<double> layout_score;  // Of an aged starting state, from 0 to 1.

  // Why each earlier attempt at this trial gave no verdict, one attempt on a line. Empty if the first one
  // did.
  std::string failed_attempts;
  // What a replay needs in order to be the same trial.
  std::string backend;    // "qemu" or "libvirt".
  std::string state;      // The identity of the starting state. Empty after a fresh boot.
  std::string recording;  // The identity of the recorded run that a power cut was taken from, or empty.
  // Where, which bits, old and new value. Its "summary" is one sentence. Under memory.random, "flips" lists
  // {"physical", "bit", "owner", "detail", "applied"} for each flip; "detail" is a slab cache's name.
  Json injection = Json::object();
  std::vector<Action> steps;
  std::string console;                     // Any bytes.
  std::optional<Explanation> explanation;  // Only a trial that came to harm keeps one.
};

// "The outcome is data-loss: REASON."
inline std::string outcome_sentence(const TrialResult& result) {
  return "The outcome is " + std::string(info(result.outcome).name) + ": " + result.reason +
         (result.reason.ends_with('.') ? "" : ".");
}

}  // namespace rotlab
