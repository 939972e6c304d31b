// A program as a workload: each line is a request, and a look at all files follows the last. Nothing commits.
#include "common/lists.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {

Workload program_workload(const Program& program, Promise promise) {
  const auto run = [operations = program.run](const WorkloadContext& context) {
    for (const Operation& operation : operations) {
      if (!perform(context, line_of(operation), {operation})) return;
    }
    verify_tree(context);
  };
  Workload workload{.run = run,
                    .promise = promise,
                    .changes_files = true,
                    .is_program = true,
                    .start = tree_after_setup(program),
                    .needs_timers = syncs_mapped_pages(program.setup + program.run)};
  const std::vector<Order> orders = orders_after(*workload.start, probe_tree().now());
  for (const Order& order : orders)
    workload.setup.push_back(
        request::perform(line_of(order.operation), {order}, kMountPoint, &order == &orders.back()));
  return workload;
}

}  // namespace rotlab
