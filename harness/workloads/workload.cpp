#include "harness/workloads/workload.hpp"
#include "harness/plan/shipped.hpp"

namespace rotlab {
namespace {

WorkloadKind from_commands(const TargetWorkload& commands) {
  return simple_workload(commands.name, commands.summary, [=](const WorkloadContext& context) {
    if (!context.session.perform_all(commands.actions)) return;
    if (commands.unmounts) context.file_system.note(MountState::attached);
    if (expect(context, commands.check, &Reply::output, commands.expected) && !commands.actions.empty())
      commit(context);
  });
}

}  // namespace

WorkloadKind simple_workload(const std::string& name, const std::string& summary, WorkloadPart run,
                             WorkloadKind::Needs needs) {
  return {{name, summary}, needs, [run = std::move(run)](auto&, auto) { return Workload{.run = run}; }};
}

WorkloadKind changing_workload(const std::string& name, const std::string& summary, WorkloadPart run) {
  return {{name, summary, {kPromise}},
          WorkloadKind::Needs::mounted,
          [run = std::move(run)](const Cell& cell, auto) {
            return Workload{.run = run, .promise = kPromise.of(cell), .changes_files = true};
          }};
}

std::vector<WorkloadKind> workloads_on(const Target& target, const OwnWorkloads& own) {
  auto kinds = mount_workloads() + file_workloads() + durability_workloads() + fileset_workloads();
  for (const Application& application : applications_with(own))
    kinds.push_back(application_workload(application));
  for (const NamedProgram& named : own.programs) {
    kinds.push_back({{named.name, named.summary, {kPromise}},
                     WorkloadKind::Needs::mounted,
                     [program = named.program](const Cell& cell, auto) {
                       return program_workload(program, kPromise.of(cell));
                     }});
  }
  for (const TargetWorkload& commands : target.workloads()) kinds.push_back(from_commands(commands));
  return kinds;
}

}  // namespace rotlab
