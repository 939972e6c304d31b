// Delta debugging (Zeller and Hildebrandt, 2002), for the writes that a cut has dropped.
#pragma once

#include <functional>
#include <set>

namespace rotlab {

using Places = std::set<std::size_t>;

// A subset that still fails, and from which no single one can go. `all` must fail.
Places fewest_that_fail(const Places& all, const std::function<bool(const Places&)>& fails);

}  // namespace rotlab
