// The rule "usable": after a cut, a file can be made in each directory, and everything can be deleted.
#pragma once

#include "harness/workloads/workload.hpp"

namespace rotlab {

// Each needs a mounted file system. The first returns whether it succeeded.
bool make_file_in_each_directory(const Workload& workload, const WorkloadContext& context);
void delete_everything(const Workload& workload, const WorkloadContext& context);

}  // namespace rotlab
