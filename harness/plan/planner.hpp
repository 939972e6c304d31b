// Turns a campaign into cells and trials. A pure function of the campaign and the catalog.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

// Throws an InputError that reads "SOURCE:LINE: cause".
Plan make_plan(const Campaign& campaign, const Catalog& catalog);

}  // namespace rotlab
