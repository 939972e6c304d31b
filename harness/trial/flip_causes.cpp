#include "harness/trial/flip_causes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "common/text.hpp"
#include "harness/faults/memory_random.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {
namespace {

// What a flip leads to can depend on a race, so one run without wrong data is not taken for the answer.
constexpr int kTriesWithAllFlips = 3;
// Where timing decides, a search for the fewest flips could go on for hours.
constexpr int kMostTriesWithFewer = 32;

bool is_wrong_data(Outcome outcome) { return outcome == Outcome::bad_data || outcome == Outcome::data_loss; }

// The flips that memory.random has made, in the trial or in any step of its scenario, by their addresses.
std::map<std::size_t, Json> random_flips_in(const Json& injection) {
  std::map<std::size_t, Json> flips;
  if (!injection.is_object()) return flips;
  for (const Json& fault : injection.value("faults", Json::array({injection}))) {
    for (const Json& flip : fault.value("flips", Json::array())) {
      if (flip.is_object() && flip.value("applied", false)) flips.emplace(flip.at("physical"), flip);
    }
  }
  return flips;
}

// A mismatch in a file's content starts with the first wrong byte, in hexadecimal.
bool shows_the_byte_of(const Json& flip, const TrialResult& result) {
  const auto hex = [&](const char* key) { return to_hex(Bytes{flip.at(key).get<std::uint8_t>()}); };
  return std::ranges::any_of(result.steps, [&](const Action& action) {
    return std::ranges::any_of(action.mismatches, [&](const Mismatch& mismatch) {
      return contains_any(mismatch.what, {"wrong byte"}) && mismatch.expected.starts_with(hex("old")) &&
             mismatch.returned.starts_with(hex("new"));
    });
  });
}

std::string describe_flip(const Json& flip) {
  const std::string detail = flip.value("detail", "");
  return fmt::format("bit {} at {:#x} ({}{})", flip.value("bit", 0), flip.at("physical").get<std::uint64_t>(),
                     flip.value("owner", ""), detail.empty() ? "" : ", " + detail);
}

void withhold_verdict(TrialResult& result, const std::string& why) {
  result.reason = fmt::format("the flips do not explain this trial's {}, since {}: {}",
                              info(result.outcome).name, why, result.reason);
  result.outcome = Outcome::harness_error;
  result.rule.clear();
  result.left_with.reset();
  result.explanation.reset();
}

}  // namespace

void require_cause_among_flips(TrialResult& result, const TryFlips& has_wrong_data) {
  if (!is_wrong_data(result.outcome)) return;
  const std::map<std::size_t, Json> flips = random_flips_in(result.injection);
  const auto was_read = [&](const auto& flip) { return shows_the_byte_of(flip.second, result); };
  if (flips.empty() || std::ranges::any_of(flips, was_read)) return;

  if (has_wrong_data({})) {
    // Another fault of its scenario is enough.
    if (result.injection.value("faults", Json::array()).size() > 1) return;
    return withhold_verdict(result, "a run without them has wrong data too");
  }
  Places all;
  for (const auto& [address, flip] : flips) all.insert(address);
  int tries = 0;
  while (!has_wrong_data(all)) {
    if (++tries == kTriesWithAllFlips)
      return withhold_verdict(result, fmt::format("{} more runs with them had no wrong data", tries));
  }
  tries = 0;
  const Places needed = fewest_that_fail(all, [&](const Places& some) {
    return !some.empty() && ++tries <= kMostTriesWithFewer && has_wrong_data(some);
  });

  constexpr std::size_t kMostNamed = 3;
  Strings named;
  for (const std::size_t address : needed) {
    result.injection["causes"].push_back(address);
    if (named.size() < kMostNamed) named.push_back(describe_flip(flips.at(address)));
  }
  const std::string cause = fmt::format("with only {}: {}{}", counted(needed.size(), "flip"),
                                        joined(named, ", "), needed.size() > kMostNamed ? ", and more" : "");
  result.reason += "; it has wrong data again " + cause;
  if (result.explanation) result.explanation->sentences.push_back("It has wrong data again " + cause + ".");
}

void require_cause_among_flips(TrialResult& result, Testbed& testbed, const TrialSpec& spec,
                               const Control& control, const PlannedTrial& trial) {
  const TryFlips has_wrong_data = [&](const Places& addresses) {
    const Fault fewer = random_flips_only_at(addresses);
    Steps steps = steps_for(spec);
    for (Step& each : steps) {
      auto* inject = std::get_if<step::Inject>(&each);
      if (inject != nullptr && inject->fault->name == fewer.name) inject->fault = &fewer;
    }
    return is_wrong_data(judge(run_steps(steps, testbed, spec, control, trial), control.routine).outcome);
  };
  try {
    require_cause_among_flips(result, has_wrong_data);
  } catch (const HarnessError& error) {
    withhold_verdict(result, fmt::format("the harness failed in a further run ({})", error.what()));
  }
}

}  // namespace rotlab
