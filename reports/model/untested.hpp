// What has not been tested: what a campaign asked for in vain, and what rotlab cannot try.
#pragma once

#include "reports/model/searches.hpp"

namespace rotlab {

// An experiment, one of its `path:` sites, or a target of a search, that has nothing to test.
struct Untested {
  std::string campaign;
  std::string sentence;
  std::vector<std::int64_t> cells;  // The ids of their records.
};

std::vector<Untested> untested_parts(const std::vector<CellRecord>& cells,
                                     const std::vector<SearchedTarget>& searched);

// A sentence for each limit that bears on these results.
Strings limits_of(const std::vector<CampaignRecord>& campaigns, const std::vector<CellRecord>& cells,
                  const std::vector<SearchedTarget>& searched);

}  // namespace rotlab
