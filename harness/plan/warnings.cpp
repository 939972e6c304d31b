#include "harness/plan/warnings.hpp"

#include <fmt/core.h>

namespace rotlab {

void PlanWarnings::warn(const Cell& cell, int line, const std::string& cause, const std::string& detail) {
  if (warned_.emplace(cell.experiment, cause).second)
    messages_.push_back(fmt::format("{}:{}: warning: {}{}", source_, line, cause, detail));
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

void PlanWarnings::check_spelled_defaults(const DistinctCells& cells) {
  const auto is_implicit = [](const Axis& axis) { return axis.option.implicit; };
  std::unordered_map<std::string, std::size_t> first_places;  // By the key without the defaults.
  for (std::size_t place = 0; place < cells.entries().size(); ++place) {
    const DistinctCells::Entry& entry = cells.entries()[place];
    if (std::ranges::none_of(entry.group->axes, is_implicit)) continue;
    Cell bare = entry.cell();
    Json defaults = Json::object();
    int line = 0;
    for (const Axis& axis : entry.group->axes) {
      if (!is_implicit(axis) || bare.axes[axis.option.key] != axis.option.fallback) continue;
      bare.axes.erase(axis.option.key);
      defaults[axis.option.key] = axis.option.fallback;
      line = axis.line.value_or(line);
    }
    if (defaults.empty()) continue;
    const std::string key = key_of(bare);
    const std::size_t twin = first_places.emplace(key, cells.find(key).value_or(place)).first->second;
    if (twin == place) continue;
    warn(bare, line, describe_axes(defaults) + " is the default",
         fmt::format(R"(, so the cells "{}" and "{}" do the same)", describe(cells.entries()[twin].cell()),
                     describe(entry.cell())));
  }
}

}  // namespace rotlab
