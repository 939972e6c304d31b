#include "harness/verdict/output_oracle.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "common/rules.hpp"

namespace rotlab {
namespace {

// The control has made sure that `before` and `after` are short enough to be kept whole.
bool keeps_common_lines(const Output& output, const Output& before, const Output& after) {
  const auto lines_of = [](const Output& whole) {
    const Strings lines = split(whole.kept, "\n");
    return std::set(lines.begin(), lines.end());
  };
  const auto seen = lines_of(output);
  const auto later = lines_of(after);
  return std::ranges::all_of(lines_of(before),
                             [&](const auto& line) { return !later.contains(line) || seen.contains(line); });
}

}  // namespace

std::vector<Mismatch> compare_output(const Output& output, std::span<const Output> known, std::size_t least,
                                     std::size_t most, bool atomic) {
  constexpr std::size_t kShownOutputBytes = 200;
  for (std::size_t rounds = most + 1; rounds-- > 0;) {
    if (known[rounds] != output) continue;
    if (rounds >= least) return {};
    return {{"output", "acknowledged rounds are missing", fmt::format("{} rounds", least),
             fmt::format("{} rounds", rounds), true, application_rule::kLostCommit}};
  }
  if (!atomic && least < most && keeps_common_lines(output, known[least], known[most])) return {};
  const std::string& wanted = known[most].kept;
  const std::size_t same = std::ranges::mismatch(output.kept, wanted).in1 - output.kept.begin();
  if (same >= Output::kStartBytes) {
    return {{"output",
             fmt::format("it differs from the fault-free run's beyond byte {}", Output::kStartBytes),
             fmt::format("{} bytes", known[most].size_bytes), fmt::format("{} bytes", output.size_bytes),
             false, application_rule::kWrongValue}};
  }
  // What is shown starts with the line that differs, or shortly before the byte in a long line.
  const std::size_t line = same == 0 ? 0 : wanted.rfind('\n', same - 1) + 1;
  const std::size_t start = std::max(line, same - std::min(same, kShownOutputBytes / 2));
  return {{"output", fmt::format("it differs from the fault-free run's at byte {}", same),
           printable(wanted.substr(start, kShownOutputBytes)),
           printable(output.kept.substr(start, kShownOutputBytes)), false, application_rule::kWrongValue}};
}

std::vector<Mismatch> compare_round(const Output& output, const Output& known) {
  Output results;
  for (std::string_view rest = output.kept; !rest.empty();) {
    const std::string_view line = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
    if (!contains_any(lower_case(line), {"input/output error", "i/o error", "no space left on device"}))
      results.add(line);
    rest.remove_prefix(line.size());
  }
  if (output.size_bytes == output.kept.size() && results == known) return {};
  return compare_output(output, {&known, 1}, 0, 0);
}

std::vector<Mismatch> read_judgement(int status, const std::string& output) {
  if (status != kJudgedLost && status != kJudgedWrong) return {};
  const bool loss = status == kJudgedLost;
  const std::string said = printable(last_lines(output, 1));
  return {{.path = "judge",
           .what = (loss ? "acknowledged rounds are missing" : "the state is wrong") +
                   (said.empty() ? "" : ": " + said),
           .loss = loss,
           .rule = loss ? application_rule::kLostCommit : application_rule::kWrongValue}};
}

}  // namespace rotlab
