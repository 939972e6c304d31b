#include "common/reduction.hpp"

#include <algorithm>
#include <iterator>
#include <map>

namespace rotlab {

// It works from the end, because an item is needed only by those after it. Doing without one item can make
// another needless, so single ones are tried until none goes.
void drop_needless(const std::function<std::size_t()>& size,
                   const std::function<bool(std::size_t first, std::size_t count)>& try_without,
                   std::size_t few) {
  const auto drop_parts_of = [&](std::size_t count) {
    bool dropped = false;
    for (std::size_t end = size(); end > 0;) {
      const std::size_t first = end - std::min(end, count);
      dropped = try_without(first, end - first) || dropped;
      end = std::min(first, size());
    }
    return dropped;
  };
  for (std::size_t count = size(); count > 1 && size() > few; count = (count + 1) / 2) drop_parts_of(count);
  while (drop_parts_of(1)) {
  }
}

Places fewest_that_fail(const Places& all, const std::function<bool(const Places&)>& fails) {
  std::map<Places, bool> known;
  Places left = all;
  const auto try_without = [&](std::size_t first, std::size_t count) {
    Places rest = left;
    const auto start = std::next(rest.begin(), static_cast<std::ptrdiff_t>(first));
    rest.erase(start, std::next(start, static_cast<std::ptrdiff_t>(count)));
    if (!known.contains(rest)) known[rest] = fails(rest);
    if (known[rest]) left = rest;
    return known[rest];
  };
  drop_needless([&] { return left.size(); }, try_without);
  return left;
}

}  // namespace rotlab
