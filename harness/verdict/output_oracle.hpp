// Compares what an application printed with what it printed when there was no fault.
#pragma once

#include "common/result.hpp"
#include "common/text.hpp"

namespace rotlab {

// `known` has the outputs after 0, 1, 2... rounds. Those from `least` to `most` are right, and earlier ones
// are a loss.
std::vector<Mismatch> compare_output(const std::string& output, const Strings& known, std::size_t least,
                                     std::size_t most);

}  // namespace rotlab
