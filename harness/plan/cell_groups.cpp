#include "harness/plan/cell_groups.hpp"

namespace rotlab {

double CellGroup::size() const {
  auto cells = static_cast<double>(copies.size());
  for (const Axis& axis : axes) cells *= static_cast<double>(axis.values.size());
  return cells;
}

Cell CellGroup::cell(std::size_t number) const {
  Cell made = common;
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    const Json& value = axis->values[number % axis->values.size()];
    const bool is_new = made.axes.emplace(axis->option.key, value).second;
    if (is_new && value == axis->option.fallback) made.defaults.push_back(axis->option.key);
    made.tries_all = made.tries_all || (axis->option.kind == OptionSpec::Kind::ordinal && value == "all");
    number /= axis->values.size();
  }
  made.copies = copies.at(number);
  made.axes["states"] = experiment->states.value_or(default_states);
  if (made.axes["states"] == default_states) made.defaults.emplace_back("states");
  return made;
}

bool CellGroup::has_axis(const std::string& key) const {
  return std::ranges::any_of(axes, [&](const Axis& axis) { return axis.option.key == key; });
}

std::optional<std::size_t> DistinctCells::find(const std::string& key) const {
  const auto [first, last] = places_.equal_range(std::hash<std::string>()(key));
  const auto found = std::find_if(
      first, last, [&](const auto& place) { return key_of(entries_[place.second].cell()) == key; });
  return found == last ? std::nullopt : std::optional(found->second);
}

std::optional<std::size_t> DistinctCells::add(const Entry& entry, const std::string& key) {
  const auto earlier = find(key);
  if (earlier) {
    entries_[*earlier].trials = std::max(entries_[*earlier].trials, entry.trials);
    entries_[*earlier].tries_all = entries_[*earlier].tries_all || entry.tries_all;
  } else {
    places_.emplace(std::hash<std::string>()(key), entries_.size());
    entries_.push_back(entry);
  }
  return earlier;
}

}  // namespace rotlab
