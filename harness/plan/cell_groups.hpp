// A campaign's cells as cross products, from which each cell is made when it is needed.
#pragma once

#include <unordered_map>

#include "harness/plan/experiment.hpp"

namespace rotlab {

struct Axis {
  OptionSpec option;
  std::vector<Json> values;
  std::optional<int> line;  // Nothing unless the experiment gives the key itself.
};

// The cells of one experiment, target, fault, site and workload: the product of `copies` and the axes.
struct CellGroup {
  Cell common;
  Strings copies;
  std::vector<Axis> axes;
  const CheckedExperiment* experiment = nullptr;
  int default_states = 1;
  int trials = 0;  // Of each cell, unless that tries all.
  // With `sample`: the numbers of the cells that were drawn.
  std::optional<std::vector<std::size_t>> drawn;

  // As a real number, because a mistaken campaign can name more cells than any integer holds.
  double size() const;
  // From 0. The last axis varies fastest.
  Cell cell(std::size_t number) const;
  bool has_axis(const std::string& key) const;
};

// Distinct cells, in the order in which they were first added. It refers to their groups, and so takes a few
// dozen bytes for each cell.
class DistinctCells {
 public:
  struct Entry {
    const CellGroup* group = nullptr;
    std::size_t number = 0;
    int trials = 0;

    bool tries_all = false;

    Cell cell() const {
      Cell made = group->cell(number);
      made.tries_all = tries_all;
      return made;
    }
  };

  const std::vector<Entry>& entries() const { return entries_; }
  // The place among the entries of the cell that has this key_of.
  std::optional<std::size_t> find(const std::string& key) const;
  // Returns the place of the same cell if it was added before. That then has as many trials as either asks.
  std::optional<std::size_t> add(const Entry& entry, const std::string& key);

 private:
  std::vector<Entry> entries_;
  std::unordered_multimap<std::size_t, std::size_t> places_;  // By a hash of the key.
};

}  // namespace rotlab
