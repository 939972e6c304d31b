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

}  // namespace rotlab
