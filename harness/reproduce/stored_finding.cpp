#include "harness/reproduce/stored_finding.hpp"

#include "common/named.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/reproduce/reproducer.hpp"

namespace rotlab {

Strings reproduce_finding(const Results& results, FindingId id, const Path& folder) {
  const Finding finding = results.finding(id);
  const CampaignSource source = results.source_of(finding);
  // The files that the campaign names, such as its kernel, need not be there.
  const Campaign campaign = parse_campaign_text(source.text, source.name, source.folder);
  const TargetVariant* variant = find_named(campaign.variants, finding.target);
  const std::vector<CampaignRecord> campaigns = results.campaigns();
  auto versions = require_named(campaigns, finding.campaign, "campaign").versions;
  for (const GuestRecord& guest : results.guests()) {
    if (guest.campaign == finding.campaign && guest.target == finding.target) versions = guest.versions;
  }
  return write_reproducer({.finding = finding,
                           .base = variant != nullptr ? variant->base.value : finding.target,
                           .options = variant != nullptr ? variant->options : TargetOptions{},
                           .versions = versions},
                          folder);
}

}  // namespace rotlab
