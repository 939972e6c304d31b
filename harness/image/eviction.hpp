// Which entries a full cache gives up.
#pragma once

#include "harness/image/cache.hpp"

namespace rotlab {

// An entry that has not been used for this long counts as replaceable. Otherwise old results would fill the
// cache for good, and each new run would have to make its guest again.
inline constexpr double kKeptSeconds = 30 * 86400;

// Entries of less worth come first, each with the worth that it counts as having. An entry has the worth of
// any that needs it, and comes after that one; and one that lacks what it needs has none. Among replaceable
// entries, the first has waited longest for each second that it took to make. Among the others, it has waited
// longest.
std::vector<Cache::Listed> in_order_of_dropping(const std::vector<Cache::Listed>& entries);

}  // namespace rotlab
