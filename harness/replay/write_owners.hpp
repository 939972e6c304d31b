// Names the file or structure that each write of a recording belongs to.
#pragma once

#include "harness/explain/explain.hpp"
#include "harness/prepare/prepared_cell.hpp"

namespace rotlab {

// The writes are given by their places in the log, and all come before the cut.
std::vector<NeededWrite> with_owners(const std::set<std::size_t>& writes, std::size_t cut,
                                     const PreparedCell& cell, GuestSlot& slot);

}  // namespace rotlab
