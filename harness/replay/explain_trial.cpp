#include "harness/replay/explain_trial.hpp"

#include <fmt/core.h>

#include "common/reduction.hpp"
#include "harness/faults/power_cut.hpp"
#include "harness/host/host.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/replay/replay.hpp"
#include "harness/replay/write_owners.hpp"
#include "harness/trial/trial.hpp"
#include "harness/verdict/verdict.hpp"
#include "reports/model/explanation.hpp"
#include "reports/store/store.hpp"

namespace rotlab {
namespace {

// Throws NotApplicable if the same cut cannot be had again.
Explanation reduce_cut(const TrialRecord& stored, const PreparedCell& cell, GuestSlot& slot) {
  if (cell.recording->entry.identity != stored.result.recording)
    throw NotApplicable("its recording is not in this cache");
  const auto cut = [&](const Places& spared) {
    VirtualTestbed testbed(cell, slot);
    const Fault fault = cut_that_spares(spared);
    return run_steps(steps_for(fault, false), testbed, cell.resolved, *cell.control, stored.trial);
  };
  const auto fails = [&](const Record& record) {
    return judge(record, cell.control->routine).outcome == stored.result.outcome;
  };
  const Record whole = cut({});
  if (!fails(whole)) throw NotApplicable("the same cut has another outcome now");

  const Places& dropped = whole.injections.at(0).dropped;
  if (!dropped.empty())
    slot.progress().note(fmt::format("reducing {}", counted(dropped.size(), "dropped write")));
  const Places needed = fewest_that_fail(dropped, [&](const Places& tried) {
    Places spared;
    std::ranges::set_difference(dropped, tried, std::inserter(spared, spared.end()));
    return fails(cut(spared));
  });
  CutRun run = cut_run(*cell.recording->recording, whole);
  run.needed = with_owners(needed, *whole.cut, cell, slot);
  return explain_cut(whole, stored.result, run);
}

Explanation prepare_and_reduce(const Results& results, const TrialRecord& stored,
                               const std::string& accelerator, Progress& progress) {
  const ResolvedCell cell(
      with_stored_kernels(stored_campaign(results.source_of(stored.cell)), results.guests()),
      stored.cell.cell, state_of(stored.cell.cell, stored.trial));
  require_host_for(cell.memory_bytes);
  Preparer preparer(progress);
  GuestSlot slot(backend_of(stored.result, accelerator, progress), progress);
  return reduce_cut(stored, preparer.prepare(cell, slot), slot);
}

}  // namespace

Explanation explain_trial(const Path& database, TrialId id, const std::string& accelerator,
                          Progress& progress) {
  Explanation explanation;
  {
    const Results results(database);
    const TrialRecord stored = results.trial(id);
    explanation = explanation_of(stored.result);
    if (!stored.result.explanation || stored.result.recording.empty() || explanation.reduced)
      return explanation;
    const auto give_up = [&](const std::exception& error) {
      progress.note(fmt::format("the dropped writes are not reduced: {}", error.what()));
      return explanation;
    };
    try {
      explanation = prepare_and_reduce(results, stored, accelerator, progress);
    } catch (const NotApplicable& error) {
      return give_up(error);
    } catch (const InputError& error) {
      return give_up(error);
    } catch (const HarnessError& error) {
      return give_up(error);
    }
  }
  try {
    Store(database).note_explanation(id, explanation);
  } catch (const InputError& error) {
    progress.note(fmt::format("the database does not keep this explanation: {}", error.what()));
  }
  return explanation;
}

}  // namespace rotlab
