#include "harness/explain/reduction.hpp"

#include <map>
#include <vector>

namespace rotlab {

// It tries to do without ever smaller parts. Doing without one can make another needless, so single ones are
// tried until none goes.
Places fewest_that_fail(const Places& all, const std::function<bool(const Places&)>& fails) {
  std::map<Places, bool> known{{all, true}};
  Places left = all;
  for (std::size_t part = all.size(); !left.empty(); part = (part + 1) / 2) {
    const std::vector<std::size_t> before(left.begin(), left.end());
    for (std::size_t first = 0; first < before.size(); first += part) {
      Places rest = left;
      for (std::size_t place = first; place < std::min(before.size(), first + part); ++place)
        rest.erase(before[place]);
      if (!known.contains(rest)) known[rest] = fails(rest);
      if (known[rest]) left = rest;
    }
    if (part == 1 && left.size() == before.size()) break;
  }
  return left;
}

}  // namespace rotlab
