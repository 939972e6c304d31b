// The clock and the unit by which everything is timed.
#pragma once

#include <chrono>

namespace rotlab {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

}  // namespace rotlab
