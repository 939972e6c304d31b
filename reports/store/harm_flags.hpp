// The kinds of harm that a trial's outcome does not show. Counting, highlights, JUnit and `compare` all
// follow this one list.
#pragma once

#include "reports/store/records.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

struct HarmFlag {
  std::string name;
  std::size_t Tally::*trials = nullptr;
  std::string condition;  // In SQL, on a row of `results` that is joined with its cell.
  std::string deed;       // What such trials did.
  // Whether it is a failure under any fault. A fault on a disk may rightly leave the others behind.
  bool is_failure = true;
};

const std::vector<HarmFlag>& harm_flags();

// The columns of a SELECT that count each flag over a group of such rows; and those counts, added to a tally.
std::string counted_flags();
void add_counted_flags(Tally& tally, const Row& row);

// Whether the outcome is a failure under any fault. An `error` may be an honest refusal.
constexpr bool is_failure(Outcome outcome) {
  return !is_pass(outcome) && outcome != Outcome::error && outcome != Outcome::harness_error;
}
// Whether any of the trials has such an outcome or flag.
bool has_failures(const Tally& tally);

}  // namespace rotlab
