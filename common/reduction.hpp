// Delta debugging (Zeller and Hildebrandt, 2002): doing without ever smaller parts of what shows a failure.
#pragma once

#include <cstddef>
#include <functional>
#include <set>

namespace rotlab {

// Takes items from a list until no single one can go. `try_without` drops `count` items from `first` on if
// the rest still fails, and says whether it did. It may drop later items with them, so `size` is asked each
// time. A list of at most `few` items is tried item by item at once.
void drop_needless(const std::function<std::size_t()>& size,
                   const std::function<bool(std::size_t first, std::size_t count)>& try_without,
                   std::size_t few = 0);

using Places = std::set<std::size_t>;

// A subset that still fails, and from which no single one can go. `all` must fail. No subset is tried twice.
Places fewest_that_fail(const Places& all, const std::function<bool(const Places&)>& fails);

}  // namespace rotlab
