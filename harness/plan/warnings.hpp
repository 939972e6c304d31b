// What a campaign says that is allowed, and is unlikely to do what its author meant.
#pragma once

#include <set>

#include "harness/plan/cell_groups.hpp"

namespace rotlab {

// Each experiment gets one warning for each cause.
class PlanWarnings {
 public:
  explicit PlanWarnings(std::string source) : source_(std::move(source)) {}

  // Of keys that the experiment gives, and that do nothing in this cell. `base` is the built-in target's
  // name.
  void check_idle_keys(const Catalog& catalog, const std::string& base, const CellGroup& group,
                       const Cell& cell);

  const Strings& messages() const { return messages_; }

 private:
  void warn(const Cell& cell, int line, const std::string& cause);

  std::string source_;
  Strings messages_;
  std::set<std::pair<int, std::string>> warned_;  // Experiments and causes.
};

}  // namespace rotlab
