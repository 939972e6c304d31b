// The parity of RAID-5 and RAID-6.
#pragma once

#include <optional>

#include "common/files.hpp"

namespace rotlab::md {

// The same bytes of each chunk in one stripe: those of the data in order, then P, and in RAID-6 then Q.
// Nothing stands for a member that is lost.
using Row = std::vector<std::optional<Bytes>>;

// The row's data, with what is lost computed from the rest. No more may be lost than there are parities.
std::vector<Bytes> data_of(const Row& row, std::size_t parities);

// P, or for `which` = 1, Q.
Bytes parity_of(const std::vector<Bytes>& data, std::size_t which);

}  // namespace rotlab::md
