#include "harness/risk/risk.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "harness/risk/scrubbing.hpp"

namespace rotlab {

Risk assess_risk(const std::vector<Path>& databases, const Strings& targets, const GivenAssumptions& given) {
  Risk risk{.assumed = assume(given)};
  const std::vector<MeasuredLayout> layouts = measure_layouts(databases);
  if (layouts.empty())
    throw InputError("a risk needs the results of scenarios, and there are none: run choose-a-layout");
  Strings known;
  for (const MeasuredLayout& layout : layouts) known.push_back(layout.target);
  std::set<std::string> wanted;
  for (const std::string& target : targets) {
    if (std::ranges::count(known, *wanted.insert(lower_case(target)).first) == 0)
      throw InputError("no scenario has run on the target \"" + target + "\"" + suggestion(target, known));
  }

  for (const ScrubOrder order : {ScrubOrder::sequential, ScrubOrder::staggered})
    risk.waits[order] = mean_waits(risk.assumed.disk_bytes, order);
  const std::vector<double>& waits = risk.waits.at(risk.assumed.scrub_order);
  const double wait = std::reduce(waits.begin(), waits.end()) / static_cast<double>(waits.size());
  // With no scrubs, errors stay for half of a disk's five years.
  const Seconds unknown = risk.assumed.scrub_interval ? *risk.assumed.scrub_interval * wait : 2.5 * kYear;
  for (const MeasuredLayout& layout : layouts) {
    if (wanted.empty() || wanted.contains(layout.target))
      risk.layouts.push_back(yearly_risk(layout, risk.assumed, unknown));
  }
  std::ranges::stable_sort(risk.layouts, {}, [](const YearlyRisk& each) {
    return std::tuple(!each.missing.empty(), each.missing.empty() ? each.total_losses.value : 0,
                      each.missing.empty() ? each.file_losses.value + each.silent.value : 0);
  });
  return risk;
}

std::optional<std::size_t> rank_of(const YearlyRisk& layout, Estimate YearlyRisk::*column, const Risk& risk) {
  if (!layout.missing.empty()) return std::nullopt;
  return 1 + std::ranges::count_if(risk.layouts, [&](const YearlyRisk& other) {
           return other.missing.empty() && (other.*column).value * (1 + 1e-9) < (layout.*column).value;
         });
}

}  // namespace rotlab
