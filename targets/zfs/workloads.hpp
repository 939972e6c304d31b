// The pool-level operations of the study's Table 3. Each checks its effect, and not only its exit status.
#pragma once

#include "targets/target.hpp"

namespace rotlab::zfs {

Request list_datasets();
std::vector<TargetWorkload> workloads();

}  // namespace rotlab::zfs
