#include "harness/runner/campaign_run.hpp"

#include <fmt/core.h>

#include <climits>
#include <future>

#include "harness/host/cores.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/runner/run_setup.hpp"
#include "harness/trial/flip_causes.hpp"
#include "harness/trial/no_fault.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {

// A result is committed while the next trial runs. However this ends, `committing` waits for that.
void CampaignRun::work(GuestSlot& slot, TrialQueue& queue, std::size_t job, std::optional<int> core) {
  std::optional<CurrentCell> cell;
  std::future<void> committing;
  while (const auto trial = queue.take(job)) {
    threads_.tick();
    const int state = state_of(plan_.cells[trial->cell], *trial);
    if (!cell || cell->index != trial->cell || cell->resolved.state != state) {
      cell.emplace(campaign_, plan_, trial->cell, state);
      if (pruner_.samples()) cell->resolved.cell.axes[kWatch.key] = true;
      // Without an image no trial can run, so this failure ends the whole run.
      preparer_.hardware(cell->resolved, slot.backend());
    }
    if (cell->has_ended) {
      ++finished_;
      continue;
    }
    Update update = attempt(*cell, *trial, slot, core);
    if (!update) continue;
    if (committing.valid()) committing.get();
    committing = std::async(std::launch::async, [this, update = std::move(update)] {
      update();
      ++finished_;
    });
  }
  if (committing.valid()) committing.get();
}

CampaignRun::Update CampaignRun::attempt(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot,
                                         std::optional<int> core) {
  std::optional<TrialResult> result;
  try {
    result = run(cell, trial, slot, core);
  } catch (const NoSuchTrial&) {
    cell.has_ended = true;
    return [this, trial] { store_.withdraw_from(trial.id); };
  } catch (const NotApplicable& obstacle) {
    cell.has_ended = true;
    return [this, trial, reason = std::string(obstacle.what())] { store_.skip_cell_of(trial.id, reason); };
  } catch (const VerdictWithNoFault& verdict) {
    if (is_first(verdict.what()))
      threads_.note(fmt::format("no fault is tried in {}: {}", describe(cell.resolved.cell), verdict.what()));
    note_versions_once({.resolved = cell.resolved, .versions = verdict.versions});
    result = verdict.result;
    pruner_.note(trial, *result);
  } catch (const HarnessError& error) {
    if (is_first(error.what()))
      threads_.note(fmt::format("no verdict for {}: {}", describe(cell.resolved.cell), error.what()));
    result =
        TrialResult{.reason = error.what(), .backend = slot.backend().name, .console = slot.take_console()};
    pruner_.note(trial, *result);
  }
  if (!result) return {};
  result->failed_attempts = slot.take_failed_attempts();
  return [this, trial, result = std::move(*result)] { store_.record(trial.id, result); };
}

std::optional<TrialResult> CampaignRun::run(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot,
                                            std::optional<int> core) {
  if (!cell.prepared) {
    note_versions_once(cell.prepared.emplace(preparer_.prepare(cell.resolved, slot)));
    if (const auto& harm = cell.prepared->control->routine.harm; harm && is_first(harm->what))
      threads_.note(fmt::format("{} of {} went wrong with no fault: {}", harm->run,
                                describe(cell.resolved.cell), harm->what));
  }
  // One starting state can have fewer than another.
  if (trial.repeat >= cell.prepared->all_trials.value_or(INT_MAX)) throw NoSuchTrial();
  if (pruner_.holds_back(trial, *cell.prepared, slot)) return std::nullopt;
  slot.take_console();
  std::optional<TrialResult> worst_before;
  TrialResult result = slot.with_retries([&] {
    VirtualTestbed testbed(*cell.prepared, slot);
    const OnOneCore together(cell.resolved.needs.cpus == 1 ? core : std::nullopt,
                             testbed.guest().machine().process_id());
    const ResolvedCell& spec = cell.resolved;
    TrialResult verdict = keeping_the_worst(worst_before, [&] {
      TrialResult seen = run_trial(steps_for(spec), testbed, spec, *cell.prepared->control, trial);
      require_cause_among_flips(seen, testbed, spec, *cell.prepared->control, trial);
      return seen;
    });
    testbed.note_origin(verdict);
    return verdict;
  });
  pruner_.note(trial, result);
  return result;
}

void CampaignRun::note_versions_once(const PreparedCell& cell) {
  versions_.get(cell.resolved.cell.target + to_text(cell.versions), [&] {
    note_versions(store_, campaign_, cell);
    return true;
  });
}

bool CampaignRun::is_first(const std::string& what) {
  const std::lock_guard lock(mutex_);
  return seen_.insert(what).second;
}

}  // namespace rotlab
