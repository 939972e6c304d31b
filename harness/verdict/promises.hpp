// What a workload has been told at one moment.
#pragma once

#include "harness/verdict/probe_tree.hpp"

namespace rotlab {

struct Promises {
  std::size_t log_size = 0;      // The moment: how many requests the disks had served.
  std::vector<ProbeTree> trees;  // The last durable tree, and each change since.
  int rounds_done = 0;           // Of an application.
  int rounds_begun = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(Promises, log_size, trees, rounds_done, rounds_begun)

}  // namespace rotlab
