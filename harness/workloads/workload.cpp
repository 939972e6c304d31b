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

std::vector<WorkloadKind> workloads_on(const Target& target, const std::vector<Application>& applications) {
  auto kinds = mount_workloads() + file_workloads() + durability_workloads() + fileset_workloads();
  for (const Application& application : shipped_applications() + applications)
    kinds.push_back(application_workload(application));
  for (const TargetWorkload& commands : target.workloads()) kinds.push_back(from_commands(commands));
  return kinds;
}

}  // namespace rotlab
