// A [scenario.NAME] table, with its steps checked against the catalog and against each other.
#pragma once

#include "harness/plan/campaign.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

// What an operator does.
enum class Chore { replace, take_back, lift, scrub, sync, evict, remount, fill, recover, restart };
constexpr auto value_names(Chore /*any*/) {
  return std::array{"replace", "return",  "lift", "scrub",   "sync",
                    "evict",   "remount", "fill", "recover", "restart"};
}

// A chore; or else a fault with its site, copies and axes; or else a workload with its axes.
struct ScenarioStep {
  int number = 0;  // From 1.
  int line = 0;
  std::optional<Chore> chore;
  Cell cell;
};
using Scenario = std::vector<ScenarioStep>;

// Sites are not looked up, since each target has its own. Throws an InputError that names the step.
Scenario check_scenario(const std::string& source, const ScenarioTable& table, const Catalog& catalog);

// `scenario "NAME", step N: `, which starts such an error.
std::string mention_step(const std::string& scenario, int number);

// What its trials have for their workload: the one with files of its own, or else the last. It may be empty.
std::string workload_of(const Scenario& scenario, const Catalog& catalog);

// Why it cannot run on the target, whose base that is; nothing if it can. Its sites are not looked up.
std::optional<std::string> scenario_obstacle(const Scenario& scenario, const std::string& target,
                                             const std::string& base, const Catalog& catalog);

}  // namespace rotlab
