#include "harness/runner/runner.hpp"

#include <fmt/core.h>

#include <future>
#include <set>

#include "common/named.hpp"
#include "harness/host/cores.hpp"
#include "harness/host/host.hpp"
#include "harness/plan/planner.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/prepare/laboratory.hpp"
#include "harness/runner/crew.hpp"
#include "harness/runner/trial_queue.hpp"
#include "reports/store/store.hpp"

namespace rotlab {
namespace {

class CampaignRun {
 public:
  CampaignRun(const Campaign& campaign, const Plan& plan, Store& store, Crew& crew)
      : campaign_(campaign), plan_(plan), store_(store), crew_(crew), laboratory_(crew) {}

  // A result is committed while the next trial runs. However this ends, `committing` waits for that.
  void work(Worker& worker, TrialQueue& queue, std::size_t number, std::optional<int> core) {
    std::optional<Setting> setting;
    std::size_t cell = SIZE_MAX;
    std::future<void> committing;
    while (const auto trial = queue.take(number)) {
      crew_.tick();
      if (std::exchange(cell, trial->cell) != trial->cell)
        setting.emplace(campaign_, plan_.cells[trial->cell]);
      // Without an image no trial can run, so this failure ends the whole run.
      laboratory_.build_image(*setting);
      auto result = attempt(worker, *setting, *trial, core);
      if (committing.valid()) committing.get();
      committing = std::async(std::launch::async, [this, id = trial->id, result = std::move(result)] {
        result ? store_.record(id, *result) : store_.withdraw(id);
        crew_.count_trial();
      });
    }
    if (committing.valid()) committing.get();
  }

 private:
  // The set spares each trial a wait for the store, which is busy with the commit of the one before.
  void note_versions(const Bench& bench) {
    const std::lock_guard lock(mutex_);
    for (const auto& entry : versions_of(bench)) {
      if (versions_.contains(entry)) continue;
      store_.note_version(plan_.name, entry.first, entry.second);
      versions_.insert(entry);
    }
  }

  // Nothing for a power cut when all of its cell's states have other trials.
  std::optional<TrialResult> attempt(Worker& worker, const Setting& setting, const PlannedTrial& trial,
                                     std::optional<int> core) {
    std::string failure;
    try {
      const Bench bench = laboratory_.bench(setting, worker);
      note_versions(bench);
      if (bench.recording != nullptr && bench.recording->state(trial.repeat) == nullptr) return std::nullopt;
      worker.take_console();
      return worker.with_retries([&] {
        Guest& guest = worker.trial_guest(bench.state.hardware);
        const OnOneCore together(core, guest.machine().process_id());
        return run_trial(guest, bench, trial);
      });
    } catch (const NotApplicable& reason) {
      store_.skip_cell_of(trial.id, reason.what());
      return std::nullopt;
    } catch (const HarnessError& error) {
      failure = error.what();
    }
    const std::lock_guard lock(mutex_);
    if (failures_.insert(failure).second)
      crew_.note(fmt::format("no verdict for {}: {}", describe(setting.cell), failure));
    return TrialResult{.reason = failure, .console = worker.take_console()};
  }

  const Campaign& campaign_;
  const Plan& plan_;
  Store& store_;
  Crew& crew_;
  Laboratory laboratory_;
  std::mutex mutex_;
  std::set<std::string> failures_;
  std::set<std::pair<std::string, std::string>> versions_;
};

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
  Plan plan = make_plan(campaign, BuiltInCatalog(progress, campaign));
  for (const auto& warning : plan.warnings) progress.note(warning);
  return plan;
}

void run_campaign(const Campaign& campaign, const RunOptions& options, Progress& progress) {
  const Backend backend = choose_backend(options.backend, options.uri);
  const Plan plan = plan_campaign(campaign, progress);
  Store store(options.database);
  std::vector<PlannedTrial> pending = store.adopt(plan);
  const auto is_ours = [&](const PlannedTrial& trial) {
    return options.shard.has(trial.id) && (!options.only || options.only->contains(trial.id));
  };
  std::erase_if(pending, std::not_fn(is_ours));
  const std::size_t ours = std::ranges::count_if(plan.trials, is_ours);
  if (pending.empty()) return;
  require_host_for(campaign.guest.memory_bytes);
  if (backend.connect != nullptr) backend.connect(backend.uri);
  const std::size_t jobs = choose_jobs(std::min(options.jobs, pending.size()), campaign.guest.memory_bytes);

  TrialQueue queue(plan, pending, jobs);
  Crew crew(progress, ours - pending.size(), ours);
  CampaignRun run(campaign, plan, store, crew);
  // A short run is mostly its last trials, which are better off with any core that is free.
  constexpr std::size_t kLongRunTrialsAJob = 20;
  const std::vector<int> cores = usable_cores();
  const bool core_each = jobs == cores.size() && pending.size() >= kLongRunTrialsAJob * jobs;
  crew.run(jobs, [&](std::size_t number) {
    Worker worker(backend, crew, options.fresh_boot);
    run.work(worker, queue, number, core_each ? std::optional(cores[number]) : std::nullopt);
  });
}

}  // namespace rotlab
