// The product is ragged: targets have their own sites, and faults their own keys. So a point's coordinates
// are shares from 0 to 1, and each picks among the values that the coordinates before it have left open.
#include "harness/plan/hypercube.hpp"

#include <fmt/core.h>

#include <numeric>
#include <set>

#include "common/hash.hpp"
#include "common/random.hpp"

namespace rotlab {
namespace {

const std::array<std::pair<std::string, std::string Cell::*>, 4> kGroupKeys{{{"target", &Cell::target},
                                                                             {"fault", &Cell::fault},
                                                                             {"site", &Cell::site},
                                                                             {"workload", &Cell::workload}}};

// A group, and the number of one of its cells.
using CellPlace = std::pair<CellGroup*, std::size_t>;

// The groups that agree in the keys so far, by their values of the next.
struct Branch {
  std::map<std::string, std::size_t> places;
  std::vector<Branch> below;
  CellGroup* group = nullptr;  // At the end of the keys.
};

// A campaign must draw the same cells in every release, or `rotlab compare` finds them missing. The number of
// dimensions steers the draw, so a key that the experiment does not give is one only if it always has been.
// Do not add to this list.
bool is_dimension(const Axis& axis, const Cell& cell) {
  static const std::set<std::string> even_at_default{"bits",     "checksum", "delay", "disk_cache", "disks",
                                                     "duration", "flips",    "fsync", "length",     "model",
                                                     "node",     "pattern",  "place", "possible",   "promise",
                                                     "prune",    "stuck_at", "value", "watch"};
  const std::string& key = axis.option.key;
  return axis.line || axis.values.size() > 1 || even_at_default.contains(key) ||
         (key == "nth" && cell.fault == "kernel.fail");
}

class Hypercube {
 public:
  Hypercube(std::span<CellGroup> groups, std::size_t points, std::int64_t seed)
      : points_(points), seed_(seed), random_(seed) {
    for (CellGroup& group : groups) {
      Branch* branch = &root_;
      for (const auto& key : kGroupKeys) {
        const auto [place, is_new] = branch->places.emplace(group.common.*key.second, branch->below.size());
        if (is_new) branch->below.emplace_back();
        branch = &branch->below[place->second];
      }
      branch->group = &group;
    }
  }

  // Two points can be one cell. Each such point trades a coordinate with another, which keeps the balance.
  std::set<CellPlace> distinct_cells() {
    std::map<CellPlace, std::size_t> uses;
    for (std::size_t point = 0; point < points_; ++point) ++uses[cell_at(point)];
    constexpr int kMostPasses = 100;
    for (int pass = 0; pass < kMostPasses && uses.size() < points_; ++pass) {
      for (std::size_t point = 0; point < points_; ++point) {
        if (uses.at(cell_at(point)) > 1) trade(point, uses);
      }
    }
    std::set<CellPlace> cells;
    for (const auto& use : uses) cells.insert(use.first);
    return cells;
  }

 private:
  void trade(std::size_t point, std::map<CellPlace, std::size_t>& uses) {
    const std::size_t other = random_.below(points_);
    std::vector<double>& shares =
        std::next(shares_.begin(), static_cast<std::ptrdiff_t>(random_.below(shares_.size())))->second;
    const auto swap = [&] {
      for (const std::size_t each : {point, other}) {
        if (const auto use = uses.find(cell_at(each)); --use->second == 0) uses.erase(use);
      }
      std::swap(shares[point], shares[other]);
      for (const std::size_t each : {point, other}) ++uses[cell_at(each)];
    };
    if (other == point) return;
    const std::size_t before = uses.size();
    swap();
    if (uses.size() < before) swap();
  }

  // A key's shares are evenly spaced, and in a random order.
  std::size_t pick(const std::string& key, std::size_t point, std::size_t values) {
    std::vector<double>& shares = shares_[key];
    if (shares.empty()) {
      Random random(hash_number(fmt::format("{} {}", seed_, key)));
      const double offset = 1 - random.unit();
      for (std::size_t step = 0; step < points_; ++step) {
        shares.push_back((static_cast<double>(step) + offset) / static_cast<double>(points_));
        std::swap(shares.back(), shares[random.below(shares.size())]);
      }
    }
    return std::min(static_cast<std::size_t>(shares[point] * static_cast<double>(values)), values - 1);
  }

  CellPlace cell_at(std::size_t point) {
    const Branch* branch = &root_;
    for (const auto& key : kGroupKeys) branch = &branch->below[pick(key.first, point, branch->below.size())];
    std::size_t number = pick("copies", point, branch->group->copies.size());
    for (const Axis& axis : branch->group->axes) {
      if (is_dimension(axis, branch->group->common))
        number = number * axis.values.size() + pick(axis.option.key, point, axis.values.size());
    }
    return {branch->group, number};
  }

  std::size_t points_;
  std::int64_t seed_;
  Random random_;
  Branch root_;
  std::map<std::string, std::vector<double>> shares_;  // By key, for each point.
};

}  // namespace

void draw_latin_hypercube(std::span<CellGroup> groups, std::size_t count, std::int64_t seed) {
  if (groups.empty()) return;
  std::set<CellPlace> cells = Hypercube(groups, count, seed).distinct_cells();
  // A sample of nearly all cells, or of a very ragged product, cannot be both balanced and distinct.
  for (CellGroup& group : groups) {
    group.drawn.emplace();
    for (std::size_t number = 0; static_cast<double>(number) < group.size() && cells.size() < count; ++number)
      cells.emplace(&group, number);
  }
  for (const auto& [group, number] : cells) group->drawn.value().push_back(number);
}

}  // namespace rotlab
