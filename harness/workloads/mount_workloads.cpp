// Workloads that mount the file system.
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

void mount_and_verify(const WorkloadContext& context) {
  if (mount(context)) verify_tree(context);
}

// A checker that works offline leaves the file system unmounted.
void scrub_and_verify(const WorkloadContext& context) {
  context.file_system.check();
  mount_and_verify(context);
}

void remount_and_verify(const WorkloadContext& context) {
  if (context.file_system.unmount()) mount_and_verify(context);
}

}  // namespace

std::vector<WorkloadKind> mount_workloads() {
  return {simple_workload("mount", "mount, then verify the tree", mount_and_verify,
                          WorkloadKind::Needs::unmounted),
          simple_workload("remount", "unmount and mount with warm caches, then verify the tree",
                          remount_and_verify, WorkloadKind::Needs::warm),
          simple_workload("scrub", "run the scrub or checker, then verify the tree", scrub_and_verify)};
}

}  // namespace rotlab
