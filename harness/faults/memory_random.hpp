// memory.random: bits go wrong at uniformly random places in all of RAM.
#pragma once

#include <set>

#include "harness/faults/fault.hpp"

namespace rotlab {

// It draws the same flips as memory.random, and makes only those at these physical addresses.
Fault random_flips_only_at(const std::set<std::size_t>& addresses);

}  // namespace rotlab
