#include "harness/plan/warnings.hpp"

#include <fmt/core.h>

namespace rotlab {

void PlanWarnings::warn(const Cell& cell, int line, const std::string& cause) {
  if (warned_.emplace(cell.experiment, cause).second)
    messages_.push_back(fmt::format("{}:{}: warning: {}", source_, line, cause));
}

void PlanWarnings::check_idle_keys(const Catalog& catalog, const std::string& base, const CellGroup& group,
                                   const Cell& cell) {
  const auto ask = [&](const std::string& key, std::optional<int> line) {
    if (!line) return;
    if (const auto reason = catalog.why_idle(base, cell, key))
      warn(cell, *line, fmt::format("{} does nothing: {}", key, *reason));
  };
  if (!cell.copies.empty()) ask("copies", group.experiment->copies_line);
  for (const Axis& axis : group.axes) ask(axis.option.key, axis.line);
}

}  // namespace rotlab
