#include "harness/verdict/output_oracle.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {

std::vector<Mismatch> compare_output(const std::string& output, const Strings& known, std::size_t least,
                                     std::size_t most) {
  constexpr std::size_t kShownOutputBytes = 200;
  for (std::size_t rounds = most + 1; rounds-- > 0;) {
    if (known.at(rounds) != output) continue;
    if (rounds >= least) return {};
    return {{"output", "acknowledged rounds are missing", fmt::format("{} rounds", least),
             fmt::format("{} rounds", rounds), true}};
  }
  const std::string& wanted = known.at(most);
  const std::size_t same = std::ranges::mismatch(output, wanted).in1 - output.begin();
  const std::size_t line = same == 0 ? 0 : output.rfind('\n', same - 1) + 1;
  return {{"output", "it differs from the fault-free run's", wanted.substr(line, kShownOutputBytes),
           output.substr(line, kShownOutputBytes)}};
}

}  // namespace rotlab
