#include "harness/plan/repeats.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"

namespace rotlab {
namespace {

bool has_an_ordinal(const FaultSpec& fault) {
  return std::ranges::count(fault.options, OptionSpec::Kind::ordinal, &OptionSpec::kind) > 0;
}

}  // namespace

int usual_cuts(const WorkloadSpec& workload) { return std::max(100, 2 * workload.most_acknowledgements); }

bool tries_all_by_default(const FaultSpec& fault, const Cell& cell, const WorkloadSpec& workload) {
  if (workload.sort == WorkloadSpec::Sort::concurrent || !fault.catches_a_request) return false;
  return has_an_ordinal(fault) || cell.site == kAnyWrite || cell.site.starts_with(kPathPrefix);
}

void require_something_to_count(const FaultSpec& fault, const Cell& cell) {
  const bool catches_a_write =
      fault.catches_a_request && (cell.site == kAnyWrite || cell.site == "file-data");
  if (fault.cuts_power || has_an_ordinal(fault) || catches_a_write || cell.site.starts_with(kPathPrefix))
    return;
  throw InputError(
      fmt::format("repeat = \"all\" counts crash states, writes, flushes, calls, or the blocks of a path, "
                  "and {}{} has none of those: give a number",
                  fault.name, cell.site.empty() ? "" : " at " + cell.site));
}

void require_a_check(const WorkloadSpec& workload) {
  if (!workload.lacks_a_check) return;
  throw InputError(
      fmt::format("nothing would show that a power cut has lost a round of {}: give it a check that prints "
                  "its state, or a judge",
                  workload.name));
}

}  // namespace rotlab
