#include "harness/explore/search_plan.hpp"

#include <fmt/format.h>

#include "common/lists.hpp"
#include "common/named.hpp"
#include "harness/explore/search.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

Strings checked_targets(const Campaign& campaign, const Strings& given) {
  const Strings known = names_of(target_kinds()) + names_of(campaign.variants);
  Strings targets;
  for (const auto& written : given.empty() ? names_of(campaign.variants) : given) {
    const std::string name = lower_case(trimmed(written));
    if (std::ranges::count(known, name) == 0)
      throw InputError(fmt::format(
          "unknown target \"{}\"{} (see: rotlab list targets; one that a campaign defines needs --campaign)",
          written, suggestion(name, known)));
    if (std::ranges::count(targets, name) == 0) targets.push_back(name);
  }
  if (targets.empty())
    throw InputError("name a target, or a campaign that defines some (see: rotlab list targets)");
  return targets;
}

}  // namespace

Plan plan_search(const Campaign& campaign, SearchSettings& settings, Progress& progress) {
  constexpr double kMostSeconds = 366 * 86400;
  constexpr std::size_t kMostPrograms = 1'000'000'000;
  settings.targets = checked_targets(campaign, settings.targets);
  if (settings.seconds && !(*settings.seconds > 0 && *settings.seconds <= kMostSeconds))
    throw InputError("the time of a search must be more than zero, and at most a year");
  if (settings.programs && (*settings.programs < 1 || *settings.programs > kMostPrograms))
    throw InputError(fmt::format("the number of programs must be from 1 to {}", kMostPrograms));
  if (!settings.seconds && !settings.programs && !settings.supplied) settings.seconds = kUsualSearchSeconds;

  Campaign with_experiment = campaign;
  Experiment& experiment = with_experiment.experiments.emplace_back();
  const auto give = [&](const std::string& key, const Strings& values) {
    for (const auto& value : values) experiment.keys[key].value.push_back({value});
  };
  give("target", settings.targets);
  give("fault", {"power.cut"});
  give("workload", {kSearchWorkload});
  if (settings.promise) give("promise", {name_of(*settings.promise)});
  Plan plan = plan_campaign(with_experiment, progress);
  plan.trials.clear();
  return plan;
}

}  // namespace rotlab
