// Takes trials from the queue, runs them and stores their results. Threads share it, each with its own slot.
#pragma once

#include <set>

#include "harness/prepare/preparer.hpp"
#include "harness/runner/job_threads.hpp"
#include "harness/runner/pruner.hpp"
#include "harness/runner/trial_queue.hpp"
#include "reports/store/store.hpp"

namespace rotlab {

class CampaignRun {
 public:
  CampaignRun(const Campaign& campaign, const Plan& plan, Store& store, Preparer& preparer, Pruner& pruner,
              JobThreads& threads, std::atomic<std::size_t>& finished)
      : campaign_(campaign),
        plan_(plan),
        store_(store),
        pruner_(pruner),
        threads_(threads),
        finished_(finished),
        preparer_(preparer) {}

  // Until the queue is empty. With a `core`, the thread and its guest keep to it during each trial.
  void work(GuestSlot& slot, TrialQueue& queue, std::size_t job, std::optional<int> core);

 private:
  // The cell that a thread is at, in one of its starting states.
  struct CurrentCell {
    CurrentCell(const Campaign& campaign, const Plan& plan, std::size_t cell, int state)
        : index(cell), resolved(campaign, plan.cells[cell], state) {}

    std::size_t index;
    ResolvedCell resolved;
    std::optional<PreparedCell> prepared;
    bool has_ended = false;  // Its further trials have left the plan.
  };
  // What is to be done to the store for one trial. It is empty for one that the pruner holds back.
  using Update = std::function<void()>;

  Update attempt(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot, std::optional<int> core);
  std::optional<TrialResult> run(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot,
                                 std::optional<int> core);
  void note_versions_once(const PreparedCell& cell);
  bool is_first(const std::string& what);

  const Campaign& campaign_;
  const Plan& plan_;
  Store& store_;
  Pruner& pruner_;
  JobThreads& threads_;
  std::atomic<std::size_t>& finished_;
  Preparer& preparer_;
  Memo<bool> versions_;  // Those of a target are stored once.
  std::mutex mutex_;
  std::set<std::string> seen_;
};

}  // namespace rotlab
