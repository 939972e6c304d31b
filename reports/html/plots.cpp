#include "reports/html/plots.hpp"

#include <fmt/core.h>

#include "reports/model/probability_tables.hpp"

namespace rotlab {

// All events share one scale, which ends at a round number beyond every bound.
Json plot_values(const std::vector<CellChances>& chances, bool per_flip) {
  const auto estimate_of = [&](const CellChances& cell, char event) -> std::optional<Estimate> {
    const auto found = std::ranges::find(cell.events, event, &EventChance::event);
    if (found == cell.events.end()) return std::nullopt;
    return per_flip ? found->per_flip : found->with_all_flips;
  };
  double reach = 0;  // The largest distance of a bound from no failure at all.
  for (const CellChances& cell : chances) {
    for (const char event : kEvents) {
      if (const auto estimate = estimate_of(cell, event))
        reach = std::max(reach, event == 'S' ? 1 - estimate->low : estimate->high);
    }
  }
  const double span = per_flip ? std::clamp(std::ceil(reach * 20) / 20, 0.05, 1.0) : 1;
  Json rows = Json::array();
  for (const CellChances& cell : chances) {
    Json marks = Json::array();
    for (const char event : kEvents) {
      const auto estimate = estimate_of(cell, event);
      const auto place = [&](double chance) {
        return fmt::format("{:.1f}", 100 * (chance - (event == 'S' ? 1 - span : 0)) / span);
      };
      marks.push_back(estimate
                          ? Json{{"low", place(estimate->has_interval ? estimate->low : estimate->value)},
                                 {"high", place(estimate->has_interval ? estimate->high : estimate->value)},
                                 {"at", place(estimate->value)},
                                 {"text", percent(*estimate, per_flip ? 1 : 0)}}
                          : Json{{"text", ""}});
    }
    rows.push_back({{"name", short_name(cell, chances)},
                    {"flips", cell.flips},
                    {"trials", cell.trials},
                    {"marks", marks}});
  }
  return {{"caption", per_flip ? "P1: with one flip" : "Pk: with k flips"},
          {"rows", rows},
          {"failure_axis", fmt::format("0 to {:.0f}%", 100 * span)},
          {"success_axis", fmt::format("{:.0f} to 100%", 100 * (1 - span))}};
}

}  // namespace rotlab
