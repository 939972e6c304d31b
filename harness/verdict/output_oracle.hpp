// Compares what an application printed with what it printed when there was no fault.
#pragma once

#include <span>

#include "common/result.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab {

// `known` has the outputs after 0, 1, 2... rounds. Those from `least` to `most` are right, and earlier ones
// are a loss.
std::vector<Mismatch> compare_output(const Output& output, std::span<const Output> known, std::size_t least,
                                     std::size_t most);

}  // namespace rotlab
