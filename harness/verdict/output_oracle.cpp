#include "harness/verdict/output_oracle.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {

std::vector<Mismatch> compare_output(const Output& output, std::span<const Output> known, std::size_t least,
                                     std::size_t most) {
  constexpr std::size_t kShownOutputBytes = 200;
  for (std::size_t rounds = most + 1; rounds-- > 0;) {
    if (known[rounds] != output) continue;
    if (rounds >= least) return {};
    return {{"output", "acknowledged rounds are missing", fmt::format("{} rounds", least),
             fmt::format("{} rounds", rounds), true}};
  }
  const std::string& wanted = known[most].kept;
  const std::size_t same = std::ranges::mismatch(output.kept, wanted).in1 - output.kept.begin();
  if (same >= Output::kStartBytes) {
    return {{"output",
             fmt::format("it differs from the fault-free run's beyond byte {}", Output::kStartBytes),
             fmt::format("{} bytes", known[most].size_bytes), fmt::format("{} bytes", output.size_bytes)}};
  }
  // What is shown starts with the line that differs, or shortly before the byte in a long line.
  const std::size_t line = same == 0 ? 0 : wanted.rfind('\n', same - 1) + 1;
  const std::size_t start = std::max(line, same - std::min(same, kShownOutputBytes / 2));
  return {{"output", fmt::format("it differs from the fault-free run's at byte {}", same),
           printable(wanted.substr(start, kShownOutputBytes)),
           printable(output.kept.substr(start, kShownOutputBytes))}};
}

}  // namespace rotlab
