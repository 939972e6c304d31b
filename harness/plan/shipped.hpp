// The campaigns that come with rotlab, and the choice between one of them and a file.
#pragma once

#include "harness/plan/campaign.hpp"

namespace rotlab {

struct ShippedCampaign {
  std::string name;
  std::string summary;  // Its first comment line.
  std::string_view text;
};

std::vector<ShippedCampaign> shipped_campaigns();
// The shipped applications and the campaign's own. A workload of its own hides a shipped one of that name.
std::vector<Application> applications_with(const OwnWorkloads& own);

// A file of that name, or else a shipped campaign. Throws an InputError.
Campaign load_campaign(const std::string& file_or_name, CampaignUse use = CampaignUse::run);

}  // namespace rotlab
