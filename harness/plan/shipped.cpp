#include "harness/plan/shipped.hpp"

#include <fmt/core.h>

#include <fstream>

#include "common/embedded.hpp"
#include "common/lists.hpp"
#include "common/named.hpp"

namespace rotlab {

const EmbeddedFiles& campaign_files();
const EmbeddedFiles& application_files();

namespace {

const std::vector<Application>& shipped_applications() {
  static const std::vector<Application> applications = [] {
    std::vector<Application> all;
    for (const auto& [file, text] : application_files())
      std::ranges::copy(parse_applications(text, file), std::back_inserter(all));
    return all;
  }();
  return applications;
}

}  // namespace

std::vector<Application> applications_with(const OwnWorkloads& own) {
  std::vector<Application> applications = shipped_applications();
  std::erase_if(applications, [&](const Application& shipped) {
    return find_named(own.applications, shipped.name) != nullptr ||
           find_named(own.programs, shipped.name) != nullptr;
  });
  return applications + own.applications;
}

std::vector<ShippedCampaign> shipped_campaigns() {
  std::vector<ShippedCampaign> campaigns;
  for (const auto& [file, text] : campaign_files()) {
    campaigns.push_back({.name = Path(file).stem(),
                         .summary = std::string(trimmed(text.substr(1, text.find('\n')))),
                         .text = text});
  }
  return campaigns;
}

Campaign load_campaign(const std::string& file_or_name, CampaignUse use) {
  std::error_code ignored;
  if (std::filesystem::exists(file_or_name, ignored) && !std::filesystem::is_directory(file_or_name)) {
    std::ifstream file(file_or_name, std::ios::binary);
    if (!file)
      throw InputError(
          fmt::format("cannot read {}: {}", file_or_name, std::generic_category().message(errno)));
    // One byte past the limit is enough to refuse a file of any size.
    std::string content(kMostCampaignBytes + 1, '\0');
    content.resize(file.read(content.data(), kMostCampaignBytes + 1).gcount());
    return parse_campaign(content, file_or_name, Path(file_or_name).parent_path(), use);
  }
  const auto shipped = shipped_campaigns();
  if (const auto* found = find_named(shipped, lower_case(file_or_name)))
    return parse_campaign(found->text, found->name + ".toml", {}, use);
  throw InputError(fmt::format("there is no file or shipped campaign \"{}\"{} (see: rotlab list campaigns)",
                               file_or_name, suggestion(file_or_name, names_of(shipped))));
}

}  // namespace rotlab
