// Judges what the workers of a concurrent workload, or its audit, have reported.
#pragma once

#include "common/mismatch.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {

// In bytes that were not promised, only a sector that is nearly right is a mismatch.
std::vector<Mismatch> compare_finding(const FilesetFinding& finding);

}  // namespace rotlab
