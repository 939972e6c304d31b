// A campaign from a results database, in place of its file.
#pragma once

#include "common/campaign_source.hpp"
#include "common/guest_record.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// The campaign as the source's cells were run: stored_campaign(results.source_of(record.cell)). Files that
// the database keeps are restored to a temporary folder, which lasts as long as any copy of their HostFile.
// Any other file must be where and as it was, or this throws an InputError that names it. The files of a
// workload that none of the cells has are not read. Results of an earlier format are refused.
Campaign stored_campaign(const CampaignSource& source);

// The campaign, whose guests ask for the kernels that its stored results came from, though Debian has moved
// on.
Campaign with_stored_kernels(Campaign campaign, const std::vector<GuestRecord>& guests);

}  // namespace rotlab
