#include "harness/prepare/package_check.hpp"

#include <fmt/core.h>

#include <set>

#include "common/error.hpp"
#include "harness/image/kernel_image.hpp"
#include "harness/image/package_index.hpp"

namespace rotlab {
namespace {

// A kernel that is in the cache can be used though Debian has withdrawn it.
void check_kernel(const Campaign& campaign, const GuestSettings& guest, Progress& progress) {
  const GuestBuild& build = guest.build;
  if (!build.kernel_package.starts_with(kKernelPrefix) || has_kernel(Cache(progress), build)) return;
  if (const auto cause = why_not_in_debian(build.suite, kernel_packages(build), progress))
    reject(campaign.source, guest.line, fmt::format("{} (see: rotlab list kernels {})", *cause, build.suite));
}

// A workload may be meant for only some of the campaign's guests.
void check_application(const Campaign& campaign, const Application& application, Progress& progress) {
  std::set<std::string> suites{campaign.guest.build.suite};
  for (const TargetVariant& variant : campaign.variants)
    suites.insert(campaign.guest_of(variant.name).build.suite);
  std::optional<std::string> cause;
  for (const std::string& suite : suites) {
    cause = why_not_in_debian(suite, application.packages, progress);
    if (!cause) return;
  }
  reject(campaign.source, application.line, cause.value_or(""));
}

}  // namespace

void check_packages(const Campaign& campaign, Progress& progress) {
  try {
    check_kernel(campaign, campaign.guest, progress);
    for (const TargetVariant& variant : campaign.variants) {
      if (variant.guest) check_kernel(campaign, *variant.guest, progress);
      const std::string& suite = campaign.guest_of(variant.name).build.suite;
      if (const auto cause = why_not_in_debian(suite, variant.options.definition.packages, progress))
        reject(campaign.source, variant.base.line, *cause);
    }
    for (const Application& application : campaign.own.applications)
      check_application(campaign, application, progress);
  } catch (const HarnessError& error) {
    progress.note(std::string("warning: the names of the campaign's packages are not checked: ") +
                  error.what());
  }
}

}  // namespace rotlab
