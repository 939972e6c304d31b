#include "harness/plan/named_files.hpp"

#include <fmt/core.h>

namespace rotlab {

void replace_files(Campaign& campaign, const std::function<HostFile(const NamedFile&)>& find) {
  const auto replace_in = [&](GuestBuild& build, const std::string& table) {
    for (const auto& [key, file] :
         {std::pair{"kernel", &build.kernel}, {"modules", &build.modules}, {"zfs", &build.module_source}}) {
      if (*file) *file = find({.role = fmt::format("{} {}", table, key), .file = *file});
    }
  };
  replace_in(campaign.guest.build, "[guest]");
  for (TargetVariant& variant : campaign.variants) {
    if (variant.guest) replace_in(variant.guest->build, fmt::format("[target.{}.guest]", variant.name));
  }
  for (Application& application : campaign.own.applications) {
    for (auto& [name, file] : application.files) {
      file = find({.role = fmt::format("[workload.{}] files: {}", application.name, name),
                   .workload = application.name,
                   .file = file});
    }
  }
}

std::vector<NamedFile> named_files(const Campaign& campaign) {
  std::vector<NamedFile> files;
  Campaign copy{.guest = campaign.guest, .variants = campaign.variants, .own = {campaign.own.applications}};
  replace_files(copy, [&](const NamedFile& named) { return files.emplace_back(named).file; });
  return files;
}

HostFile read_named_file(const NamedFile& named) {
  return HostFile::at(named.file.path, named.workload.empty() ? HostFile::Use::build : HostFile::Use::copy);
}

}  // namespace rotlab
