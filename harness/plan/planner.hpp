// Turns a campaign into cells and trials. The plan depends on the campaign and the catalog's answers alone.
// The planner does no I/O itself, but a catalog may: asked about a kernel's types, it can build a guest
// image.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

// Throws an InputError that reads "SOURCE:LINE: cause".
Plan make_plan(const Campaign& campaign, const Catalog& catalog);

// Adds the trials of that cell from the repeat `first` to before `end`.
void add_trials(Plan& plan, const Campaign& campaign, std::size_t cell, int first, int end);

// For looking at a plan, in a tenth of the memory: each cell is made only as it is visited.
struct PlanOutline {
  using CellVisitor = std::function<void(const Cell& cell, int trials)>;

  Plan plan;  // Without cells and trials.
  std::function<void(const CellVisitor& visit)> for_each_cell;
};
PlanOutline outline_plan(const Campaign& campaign, const Catalog& catalog);

}  // namespace rotlab
