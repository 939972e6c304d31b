#include "reports/store/harm_flags.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {

const std::vector<HarmFlag>& harm_flags() {
  static const std::string passed = "outcome IN ('recovered', 'masked', 'not-reached')";
  static const std::string spares_disks =
      "(fault IN ('none', 'kernel.fail', 'disk.slow') OR fault GLOB 'memory.*')";
  // Earlier releases gave a rule only to programs, so a mount that failed after an honest cut is looked for
  // too.
  static const std::string unmountable =
      "fault = 'power.cut' AND mountable = 0 AND IFNULL(axes ->> 'disk_cache', 'honest') = 'honest' "
      "AND IFNULL(axes ->> 'lose_disk', 'none') = 'none'";
  static const std::vector<HarmFlag> flags{
      {"check_failed", &Tally::checks_failed, "check_failed = 1",
       "left the application's state lost or unusable, as its check failed in the audit"},
      {"crashed", &Tally::hidden_crashes, "crashed = 1 AND outcome NOT IN ('crash', 'hang')",
       "crashed or hung the kernel, which the outcome does not show"},
      {"warned", &Tally::warnings, "warned = 1", "had a kernel warning"},
      {"rule", &Tally::broken_rules,
       fmt::format("({} OR outcome = 'error') AND (rule IS NOT NULL OR {})", passed, unmountable),
       "failed in a way that breaks a rule"},
      {"control", &Tally::failed_controls,
       fmt::format("NOT {} AND fault != 'none' AND injection ->> 'control' IS 1", passed),
       "never had the fault, because the run without it went wrong already"},
      {"damage", &Tally::damaged,
       fmt::format("({0} AND checker != 'clean' OR ({0} OR outcome = 'error') AND persisted = 1) AND {1}",
                   passed, spares_disks),
       "returned no wrong data, but the audit found damage on disks that the fault had not touched"},
      {"unrepaired", &Tally::unrepaired,
       fmt::format("{} AND (checker IN ('unrepaired', 'crashed') OR persisted = 1) AND NOT {}", passed,
                   spares_disks),
       "gave right results, but the audit found damage that was not repaired", false},
      {"by_chance", &Tally::by_chance, "by_chance = 1",
       "passed only because the undamaged copy happened to be read", false}};
  return flags;
}

std::string counted_flags() {
  Strings columns;
  for (const HarmFlag& flag : harm_flags())
    columns.push_back(fmt::format("COUNT(*) FILTER (WHERE {}) AS with_{}", flag.condition, flag.name));
  return joined(columns, ", ");
}

void add_counted_flags(Tally& tally, const Row& row) {
  for (const HarmFlag& flag : harm_flags()) tally.*flag.trials += row.count("with_" + flag.name);
}

bool has_failures(const Tally& tally) {
  const auto has_outcome = [&](const OutcomeInfo& entry) {
    return is_failure(entry.outcome) && tally.of(entry.outcome) > 0;
  };
  const auto has_flag = [&](const HarmFlag& flag) { return flag.is_failure && tally.*flag.trials > 0; };
  return std::ranges::any_of(kOutcomes, has_outcome) || std::ranges::any_of(harm_flags(), has_flag);
}

}  // namespace rotlab
