// Joining the shards of a campaign.
#pragma once

#include "reports/store/sqlite.hpp"

namespace rotlab {

// Both databases have the present format, or look so, and each is within a transaction.
void merge_shard(const Database& whole, const Database& shard);

}  // namespace rotlab
