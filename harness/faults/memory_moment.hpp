// What the faults in memory share: they strike at the cell's moment, and can be watched.
#pragma once

#include "harness/faults/fault.hpp"

namespace rotlab {

using Strike = std::function<Injection(MemoryContext&)>;

// Calls `strike` at once, or when the guest gets to the moment `at`.
Injection strike_at_its_moment(MemoryContext& context, const Strike& strike);

template <Injection (*strike)(MemoryContext&)>
Injection in_memory(MemoryContext& context) {
  return strike_at_its_moment(context, strike);
}

}  // namespace rotlab
