// The run with no fault, which each starting state and workload has before any trial.
#pragma once

#include "common/memo.hpp"
#include "harness/trial/testbed.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

// What follows a cut that keeps every write.
struct CutBaseline {
  std::vector<Message> messages;
  CheckerFindings checker;
  std::optional<HarmWithNoFault> harm;
};
// By the cut's place in the recording.
using CutMessages = Memo<CutBaseline>;

// What the control did from the moment of a fault on.
struct Sequel {
  std::size_t log_start = 0;
  std::map<int, WriteSurvey> writes;  // By node.
};

struct Control {
  Expectations expected;
  Pace pace{Seconds(600)};  // Until it has run, there is next to no time-out.
  Routine routine;
  TrialResult verdict;               // Its own, without steps or console.
  std::map<int, Sequel> after_step;  // For each fault, by its step of the scenario. The cell's own is at 0.
  std::shared_ptr<CutMessages> cut_messages = std::make_shared<CutMessages>();
  // Its one entry is for a cut before anything was done.
  std::shared_ptr<Memo<CutBaseline>> idle_cut = std::make_shared<Memo<CutBaseline>>();
  // A hash of the workload's requests and of the promises that they bring.
  std::string workload_digest;
  std::optional<std::set<std::uint64_t>> inodes_used;  // By an application's calls, if all were traced.
  // A round that changes files, and whose loss the application's check or judge cannot see.
  std::optional<int> blind_round;
  // Why a program cannot pass a cut, if the target's periodic commit could hide what it loses.
  std::optional<std::string> hiding_commit;
};

// The workload and the audit. What goes wrong in them is in the routine's `harm`, or else is thrown as
// assess_run does.
Control run_control(Testbed& testbed, const TrialSpec& spec);

// The message for a round whose loss the application's check or judge cannot see.
std::string why_a_loss_is_unseen(const std::string& workload, int round);

// How many calls the workload makes of the function that is the cell's site. It stops counting at the
// largest `nth`.
int count_calls(Testbed& testbed, TrialSpec spec, const Control& control);

// The workload once more, with the data of each write in the record. Holding completions back takes time, and
// shows the flushes that do not wait for a write.
Record run_and_keep_writes(Testbed& testbed, const TrialSpec& spec, const Control& control,
                           bool hold_completions = true);
// The same. Throws as assess_run does, unless all of it is clean or it only warns as the control did.
Record record_run(Testbed& testbed, const TrialSpec& spec, const Control& control);

}  // namespace rotlab
