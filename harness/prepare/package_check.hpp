// Refuses a misspelt package before anything runs.
#pragma once

#include "common/progress.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// Rejects a kernel or another package that the campaign names and Debian lacks. A campaign that names none
// costs nothing. Where the mirror must be asked and does not answer, this only warns, because the cache may
// have all that the campaign needs.
void check_packages(const Campaign& campaign, Progress& progress);

}  // namespace rotlab
