// The workloads of a scenario share one starting state, one model and one audit.
#include "common/named.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

// The set-ups of all its programs run one after the other, before the first step.
Workload with_setups_of(const Scenario& scenario, const OwnWorkloads& own) {
  Program all;
  std::set<std::string> names;
  for (const ScenarioStep& step : scenario) {
    const NamedProgram* named = find_named(own.programs, step.cell.workload);
    if (named != nullptr && names.insert(named->name).second)
      all = {.setup = all.setup + named->program.setup, .run = all.run + named->program.run};
  }
  return names.empty() ? Workload() : program_workload(all, Promise::linux_);
}

void add_own_files(Workload& whole, const Workload& part) {
  whole.audit = part.audit;
  whole.learn = part.learn;
  whole.leaves_commit = part.leaves_commit;
  whole.is_application = part.is_application;
  whole.account = part.account;
  whole.service = part.service;
  whole.fill = part.fill;
  whole.space_bytes = part.space_bytes;
  whole.load = part.load;
  whole.packages = part.packages;
  whole.files = part.files;
}

}  // namespace

// An application has its rounds once. A later step that names it runs its check.
Workload scenario_workload(const Scenario& scenario, const std::vector<WorkloadKind>& kinds,
                           const OwnWorkloads& own, std::uint64_t memory_bytes) {
  Workload whole = with_setups_of(scenario, own);
  for (const ScenarioStep& step : scenario) {
    Workload& part = whole.parts.emplace_back();
    if (step.cell.workload.empty()) continue;
    const WorkloadKind& kind = require_named(kinds, step.cell.workload, "workload");
    part = kind.make(step.cell, memory_bytes);
    if (part.promise != Promise::linux_ && whole.promise != Promise::posix) whole.promise = part.promise;
    if (kind.sort == WorkloadSpec::Sort::plain) continue;
    if (whole.audit) {
      part.run = whole.audit;
    } else {
      add_own_files(whole, part);
    }
  }
  return whole;
}

}  // namespace rotlab
