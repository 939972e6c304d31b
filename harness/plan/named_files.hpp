// The files and folders of the host that a campaign names.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// The guest's, and then each workload's.
std::vector<NamedFile> named_files(const Campaign& campaign);

// Puts what `find` gives in the place of each.
void replace_files(Campaign& campaign, const std::function<HostFile(const NamedFile& named)>& find);

// Reads it where the campaign says that it is. Throws a HarnessError.
HostFile read_named_file(const NamedFile& named);

}  // namespace rotlab
