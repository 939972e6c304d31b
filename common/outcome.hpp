// The outcomes of a trial. docs/outcomes.md says how each is decided.
#pragma once

#include <array>
#include <string_view>

namespace rotlab {

// Worst first: a trial gets the first that applies.
enum class Outcome {
  harness_error,
  bad_data,
  data_loss,
  crash,
  hang,
  error,
  violation,
  recovered,
  masked,
  not_reached
};

struct OutcomeInfo {
  Outcome outcome;
  std::string_view name;
  char letter;
  std::string_view meaning;
};

inline constexpr std::array<OutcomeInfo, 10> kOutcomes{{
    {Outcome::harness_error, "harness-error", '!', "no verdict"},
    {Outcome::bad_data, "bad-data", 'B', "a call succeeded and gave wrong data"},
    {Outcome::data_loss, "data-loss", 'L', "durable data is missing or stale"},
    {Outcome::crash, "crash", 'C', "panic, oops or failed kernel assertion"},
    {Outcome::hang, "hang", 'H', "no progress, and no crash"},
    {Outcome::error, "error", 'E', "a call or the mount failed"},
    {Outcome::violation, "violation", 'V', "right results, but a rule is broken"},
    {Outcome::recovered, "recovered", 'R', "right results, and it visibly coped"},
    {Outcome::masked, "masked", '.', "right results, and no sign that it noticed"},
    {Outcome::not_reached, "not-reached", '-', "the fault was never met"},
}};

// How the reason of every not-reached trial starts. A colon and an explanation may follow, which reports
// group by.
inline constexpr std::string_view kNotReachedReason = "all results were right, and no fault was met";

// Whether every result was right and no rule was broken.
constexpr bool is_pass(Outcome outcome) {
  return outcome == Outcome::recovered || outcome == Outcome::masked || outcome == Outcome::not_reached;
}

constexpr const OutcomeInfo& info(Outcome outcome) { return kOutcomes.at(static_cast<std::size_t>(outcome)); }

}  // namespace rotlab
