#include "common/guarantees.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {

std::string ground_of(const Rule& rule, const Guarantees& guarantees) {
  Strings tests = guarantees.runs_xfstests ? split(rule.tests, " ") : Strings{};
  std::erase_if(tests, [&](const std::string& test) {
    return std::ranges::count(guarantees.tests_left_out, test) > 0;
  });
  if (tests.empty()) return std::string(rule.ground);
  const std::string last = tests.back();
  tests.pop_back();
  return fmt::format("{}; xfstests generic/{}{}", rule.ground,
                     tests.empty() ? "" : joined(tests, ", ") + " and ", last);
}

}  // namespace rotlab
