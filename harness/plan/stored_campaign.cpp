#include "harness/plan/stored_campaign.hpp"

#include <fmt/core.h>

#include "harness/plan/named_files.hpp"

namespace rotlab {
namespace {

[[noreturn]] void refuse_file(const CampaignSource& source, const std::string& cause) {
  throw InputError(
      fmt::format("the campaign \"{}\" cannot be run as it was: {}, and the database has no copy. Put it "
                  "back as it was, or run "
                  "the campaign into another database",
                  source.name, cause));
}

HostFile restore_file(const CampaignSource& source, const NamedFile& named, const StoredFile& stored) {
  const auto refuse = [&](const std::string& cause) {
    return InputError(fmt::format("the database's copy of {} for \"{}\" cannot be restored: {}",
                                  named.file.path.string(), source.name, cause));
  };
  try {
    HostFile file = HostFile::restored(stored.entries);
    if (file.digest != stored.digest) throw refuse("it is damaged");
    return file;
  } catch (const HarnessError& error) {
    throw refuse(error.what());
  }
}

HostFile find_file(const CampaignSource& source, const NamedFile& named) {
  if (!named.workload.empty() && std::ranges::count(source.cells, named.workload, &Cell::workload) == 0)
    return named.file;
  const auto stored = source.files.find(named.role);
  const bool known = stored != source.files.end();
  if (known && !stored->second.entries.empty()) return restore_file(source, named, stored->second);
  try {
    HostFile file = read_named_file(named);
    if (known && file.digest != stored->second.digest)
      refuse_file(source, file.path.string() + " has changed");
    return file;
  } catch (const HarnessError& error) {
    refuse_file(source, error.what());
  }
}

}  // namespace

Campaign stored_campaign(const CampaignSource& source) {
  if (source.has_earlier_format) refuse_earlier_format(source.name);
  Campaign campaign = parse_campaign_text(source.text, source.name, source.folder);
  campaign.name = source.name;
  replace_files(campaign, [&](const NamedFile& named) { return find_file(source, named); });
  return campaign;
}

Campaign with_stored_kernels(Campaign campaign, const std::vector<GuestRecord>& guests) {
  for (const GuestRecord& stored : guests) {
    if (stored.campaign != campaign.name || !stored.versions.contains("Linux")) continue;
    const auto variant = std::ranges::find(campaign.variants, stored.target, &TargetVariant::name);
    GuestSettings& guest =
        variant != campaign.variants.end() && variant->guest ? *variant->guest : campaign.guest;
    guest.build.stored_kernel = stored.versions.at("Linux");
  }
  return campaign;
}

}  // namespace rotlab
