#include "harness/prepare/known_answers.hpp"

#include <fmt/core.h>

#include "harness/machine/kvm_record.hpp"
#include "harness/plan/planner.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {
namespace {

// Each cell's trials must have the outcome that it expects. Of a disk that ignores flushes, one trial must.
constexpr std::string_view kKnownAnswers = R"toml(
repeat = 1

[[experiment]]
target = "ext4"
fault = ["disk.flip", "memory.flip"]
site = "file-data"
workload = "read"
audit = false
expect = "bad-data"

[[experiment]]
target = "ext4"
fault = "memory.scribble"
site = "read-code"
length = 16
pattern = "ones"
workload = "read"
audit = false
expect = "crash"

[[experiment]]
target = "ext4"
fault = "power.cut"
workload = "append-fsync"
repeat = 3
audit = false
expect = "masked"

[[experiment]]
target = "ext4"
fault = "power.cut"
workload = "append-fsync"
disk_cache = "ignores-flush"
repeat = 20
audit = false
expect = "data-loss"
)toml";

}  // namespace

std::optional<std::string> KnownAnswers::wrong_answer(const PreparedCell& cell,
                                                      const std::vector<PlannedTrial>& trials,
                                                      GuestSlot& slot) {
  const ResolvedCell& spec = cell.resolved;
  const auto outcome_of = [&](const TrialSpec& tried, const PlannedTrial& trial) {
    return run_trial(steps(tried), *testbed(cell, slot), tried, *cell.control, trial).outcome;
  };
  const Outcome expected = spec.cell.expect.at(0);
  const bool one_will_do = expected == Outcome::data_loss;
  Outcome outcome = Outcome::harness_error;
  for (const PlannedTrial& trial : trials) {
    outcome = outcome_of(spec, trial);
    if ((outcome == expected) == one_will_do) break;
  }
  if (outcome != expected) return fmt::format("gave {}, and not {}", info(outcome).name, info(expected).name);
  if (spec.cuts_power()) return std::nullopt;
  TrialSpec sound = spec;
  sound.fault = &no_fault();
  outcome = outcome_of(sound, trials.at(0));
  if (outcome == Outcome::not_reached) return std::nullopt;
  return fmt::format("left a guest that gave {} after its rewind", info(outcome).name);
}

std::optional<std::string> KnownAnswers::first_wrong(const Backend& backend, Progress& progress) {
  const Campaign campaign = parse_campaign(kKnownAnswers, "known-answers");
  const Plan plan = make_plan(campaign, BuiltInCatalog(progress, campaign));
  Preparer preparer(progress);
  GuestSlot slot(backend, progress);
  for (std::size_t index = 0; index < plan.cells.size(); ++index) {
    const ResolvedCell cell(campaign, plan.cells[index]);
    preparer.hardware(cell, backend);
    std::vector<PlannedTrial> trials = plan.trials;
    std::erase_if(trials, [&](const PlannedTrial& trial) { return trial.cell != index; });
    std::optional<std::string> wrong;
    try {
      wrong = wrong_answer(preparer.prepare(cell, slot), trials, slot);
    } catch (const HarnessError& error) {
      const std::string cause = printable(error.what());
      wrong = "gave no verdict: " + cause.substr(0, cause.find('\n'));
    }
    if (wrong) return cell.cell.fault + " " + *wrong;
  }
  return std::nullopt;
}

void make_ready(Backend& backend, Progress& progress, const std::string& emulated) {
  Backend under_kvm = backend;
  under_kvm.accelerator = Accelerator::kvm;
  backend.make_ready(progress, emulated, [&] {
    return remembered_answer(Cache(progress), kvm_setting(backend.name), [&] {
      progress.note("trying KVM on trials whose answers are known, once for this host");
      return KnownAnswers().first_wrong(under_kvm, progress);
    });
  });
}

}  // namespace rotlab
