#include "reports/model/probability_tables.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace rotlab {
namespace {

Strings with_events(Strings start, const std::vector<EventChance>& chances,
                    const std::function<std::string(const EventChance&)>& show) {
  for (const char event : kEvents) {
    const auto found = std::ranges::find(chances, event, &EventChance::event);
    start.push_back(found != chances.end() ? show(*found) : "");
  }
  return start;
}

}  // namespace

std::string percent(const Estimate& estimate, int digits) {
  if (!estimate.has_interval) return fmt::format("{:.{}f}", 100 * estimate.value, digits);
  return fmt::format("{0:.{3}f} [{1:.{3}f}, {2:.{3}f}]", 100 * estimate.value, 100 * estimate.low,
                     100 * estimate.high, digits);
}

std::string short_name(const CellChances& cell, const std::vector<CellChances>& all) {
  Cell name = cell.record.cell;
  name.fault.clear();
  for (const auto& axis : cell.record.cell.axes.items()) {
    const auto shares = [&](const CellChances& other) {
      return other.record.cell.axes.value(axis.key(), Json()) == axis.value();
    };
    if (std::ranges::all_of(all, shares)) name.axes.erase(axis.key());
  }
  return describe(name);
}

Table owner_table(const std::vector<CellChances>& chances) {
  Table table{.title =
                  "By the owner of the flipped page: Pk over the trials that hit it, then the fitted P1 of "
                  "one flip there, where the trials can tell it",
              .headings = {"cell", "owner", "flips", "R", "W", "C", "S"},
              .labels = 2};
  const auto show = [](const EventChance& chance) {
    return percent(chance.with_all_flips, 0) +
           (chance.per_flip ? fmt::format(" {:.0f}", 100 * chance.per_flip->value) : "");
  };
  for (const CellChances& cell : chances) {
    for (const OwnerChances& owner : cell.owners) {
      table.rows.push_back(with_events({short_name(cell, chances), owner.owner, std::to_string(owner.flips)},
                                       owner.events, show));
    }
  }
  return table;
}

std::vector<Table> probability_tables(const std::vector<CellChances>& chances) {
  Table all{.title =
                "Pk: the chance, in %, that k flips cause each event, with 95% intervals if there are "
                "several starting states. R: read bad data. "
                "W: wrote bad data. C: crash or hang. S: none of these, and it still mounts.",
            .headings = {"cell", "k", "trials", "R", "W", "C", "S"}};
  Table one{.title = "P1: the same for one flip", .headings = {"cell", "R", "W", "C", "S"}};
  for (const CellChances& cell : chances) {
    const std::string name = short_name(cell, chances);
    all.rows.push_back(
        with_events({name, std::to_string(cell.flips), std::to_string(cell.trials)}, cell.events,
                    [](const EventChance& chance) { return percent(chance.with_all_flips, 0); }));
    if (cell.flips == 0) continue;
    one.rows.push_back(with_events({name}, cell.events, [](const EventChance& chance) {
      return percent(chance.per_flip.value_or(Estimate{}), 1);
    }));
  }
  return {all, one, owner_table(chances)};
}

}  // namespace rotlab
