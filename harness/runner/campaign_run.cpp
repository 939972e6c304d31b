#include "harness/runner/campaign_run.hpp"

#include <fmt/core.h>

#include <future>

#include "harness/host/cores.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/runner/run_setup.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {

// A result is committed while the next trial runs. However this ends, `committing` waits for that.
void CampaignRun::work(GuestSlot& slot, TrialQueue& queue, std::size_t job, std::optional<int> core) {
  std::optional<CurrentCell> cell;
  std::future<void> committing;
  while (const auto trial = queue.take(job)) {
    threads_.tick();
    if (!cell || cell->index != trial->cell) {
      cell.emplace(campaign_, plan_, trial->cell);
      // Without an image no trial can run, so this failure ends the whole run.
      preparer_.hardware(cell->resolved, slot.backend());
    }
    Update update = cell->skipped ? Update() : attempt(*cell, *trial, slot, core);
    if (committing.valid()) committing.get();
    committing = std::async(std::launch::async, [this, update = std::move(update)] {
      if (update) update();
      ++finished_;
    });
  }
  if (committing.valid()) committing.get();
}

CampaignRun::Update CampaignRun::attempt(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot,
                                         std::optional<int> core) {
  TrialResult result;
  try {
    result = run(cell, trial, slot, core);
  } catch (const NoSuchTrial&) {
    return [this, trial] { store_.withdraw(trial.id); };
  } catch (const NotApplicable& obstacle) {
    cell.skipped = true;
    return [this, trial, reason = std::string(obstacle.what())] { store_.skip_cell_of(trial.id, reason); };
  } catch (const HarnessError& error) {
    note_once(error.what(), fmt::format("no verdict for {}: {}", describe(cell.resolved.cell), error.what()));
    result = {.reason = error.what(), .backend = slot.backend().name, .console = slot.take_console()};
  }
  return [this, trial, result = std::move(result)] { store_.record(trial.id, result); };
}

TrialResult CampaignRun::run(CurrentCell& cell, const PlannedTrial& trial, GuestSlot& slot,
                             std::optional<int> core) {
  if (!cell.prepared) {
    cell.prepared.emplace(preparer_.prepare(cell.resolved, slot));
    note_versions(store_, campaign_, *cell.prepared);
  }
  slot.take_console();
  return slot.with_retries([&] {
    VirtualTestbed testbed(*cell.prepared, slot);
    const OnOneCore together(core, testbed.guest().machine().process_id());
    const ResolvedCell& spec = cell.resolved;
    TrialResult result = run_trial(steps_for(spec), testbed, spec, *cell.prepared->control, trial);
    testbed.note_origin(result);
    return result;
  });
}

void CampaignRun::note_once(const std::string& cause, const std::string& text) {
  const std::lock_guard lock(mutex_);
  if (noted_.insert(cause).second) threads_.note(text);
}

}  // namespace rotlab
