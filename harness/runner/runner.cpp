#include "harness/runner/runner.hpp"

#include <fmt/core.h>

#include "harness/host/cores.hpp"
#include "harness/plan/planner.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/prepare/package_check.hpp"
#include "harness/runner/campaign_run.hpp"
#include "harness/runner/counting.hpp"
#include "harness/runner/job_threads.hpp"
#include "harness/runner/run_setup.hpp"
#include "harness/runner/trial_queue.hpp"
#include "reports/store/results.hpp"
#include "reports/store/store.hpp"

namespace rotlab {
namespace {

// The guest of a target that has no verdict yet may have been changed since it was stored.
std::vector<GuestRecord> guests_with_verdicts(const Path& database, const Plan& plan,
                                              const std::vector<PlannedTrial>& pending) {
  if (pending.empty() || pending.size() == plan.trials.size()) return {};
  std::map<std::string, std::ptrdiff_t> verdicts;
  for (const PlannedTrial& trial : plan.trials) ++verdicts[plan.cells[trial.cell].target];
  for (const PlannedTrial& trial : pending) --verdicts[plan.cells[trial.cell].target];
  std::vector<GuestRecord> guests = Results(database).guests();
  std::erase_if(guests, [&](const GuestRecord& guest) { return verdicts[guest.target] == 0; });
  return guests;
}

}  // namespace

Shard Shard::parse(const std::string& text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const auto number = parse_number(trimmed(text.substr(0, slash)));
  const auto count = parse_number(trimmed(text.substr(std::min(slash + 1, text.size()))));
  if (!number || !count || *number < 1 || *number > *count || *count > kMostTrials) {
    throw InputError(fmt::format("\"{}\" is no shard: write K/N, with K from 1 to N", text));
  }
  return {static_cast<std::int64_t>(*number), static_cast<std::int64_t>(*count)};
}

Plan plan_campaign(const Campaign& campaign, Progress& progress) {
  const BuiltInCatalog catalog(progress, campaign);
  Plan plan = make_plan(campaign, catalog);
  check_packages(campaign, progress);
  for (const auto& warning : plan.warnings) progress.note(warning);
  return plan;
}

void run_campaign(const Campaign& campaign, const RunOptions& options, Progress& progress) {
  Backend backend = choose_backend(options.backend, options.uri, options.accelerator);
  Plan plan = plan_campaign(campaign, progress);
  Store store(options.database);
  std::vector<PlannedTrial> pending = store.adopt(plan, options.overwrite);
  const Campaign resumed =
      with_stored_kernels(campaign, guests_with_verdicts(options.database, plan, pending));

  // Another machine may count otherwise, so a cell that tries all goes wherever its first trial does.
  const auto is_chosen = [&](TrialId trial) {
    return options.shard.has(trial) && (!options.only || options.only->contains(trial));
  };
  std::vector<std::size_t> to_count;
  for (const PlannedTrial& trial : plan.trials) {
    if (plan.cells[trial.cell].tries_all && is_chosen(trial.id)) to_count.push_back(trial.cell);
  }
  const auto is_ours = [&](const PlannedTrial& trial) {
    return plan.cells[trial.cell].tries_all ? std::ranges::binary_search(to_count, trial.cell)
                                            : is_chosen(trial.id);
  };
  std::erase_if(pending, std::not_fn(is_ours));
  if (pending.empty() && to_count.empty()) return;
  note_build(store, plan.name);
  const std::size_t wanted_jobs = to_count.empty() ? std::min(options.jobs, pending.size()) : options.jobs;
  const std::size_t jobs =
      make_host_ready(campaign, plan.cells, wanted_jobs, backend, progress, plan.emulated);

  std::size_t ours = 0;
  std::atomic<std::size_t> finished = 0;
  JobThreads threads(progress, [&](Progress& user) {
    if (ours > 0) user.trials(finished, ours);
  });
  Preparer preparer(threads);
  if (!to_count.empty()) {
    threads.run(1, [&](std::size_t) {
      GuestSlot slot(backend, threads, options.fresh_boot);
      add_counted_trials(plan, resumed, to_count, preparer, slot);
    });
    pending = store.adopt(plan, options.overwrite);
    note_build(store, plan.name);
    std::erase_if(pending, std::not_fn(is_ours));
  }
  ours = std::ranges::count_if(plan.trials, is_ours);
  finished = ours - pending.size();

  Pruner pruner(plan, pending, store.fields_with_misses(plan.name));
  CampaignRun run(resumed, plan, store, preparer, pruner, threads, finished);
  // A short run is mostly its last trials, which are better off with any core that is free.
  constexpr std::size_t kLongRunTrialsAJob = 20;
  const std::vector<int> cores = usable_cores();
  for (; !pending.empty(); pending = pruner.next_round()) {
    TrialQueue queue(plan, pending, jobs);
    const bool core_each = jobs == cores.size() && pending.size() >= kLongRunTrialsAJob * jobs;
    threads.run(jobs, [&](std::size_t number) {
      GuestSlot slot(backend, threads, options.fresh_boot);
      run.work(slot, queue, number, core_each ? std::optional(cores[number]) : std::nullopt);
    });
  }
  if (const auto pruned = pruner.pruned(); !pruned.empty()) {
    store.record(pruned);
    progress.trials(finished + pruned.size(), ours);
  }
}

}  // namespace rotlab
