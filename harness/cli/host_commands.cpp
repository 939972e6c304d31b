// The commands that tell what rotlab and this machine have.
#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "harness/host/host.hpp"
#include "harness/image/kernel_list.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/plan/site_names.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "reports/formats/terminal.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

template <typename Items>
Table summaries(const Items& items) {
  Table table;
  for (const auto& item : items) {
    table.rows.push_back({item.name, item.summary});
    if constexpr (requires { item.options; }) {
      for (const OptionSpec& option : item.options) table.rows.back()[1] += fmt::format(" [{}]", option.key);
    }
  }
  return table;
}

// One site to a line whatever the terminal's width, so that grep finds whole names.
std::string list_sites(const Catalog& catalog, const std::string& target) {
  require_named(target_kinds(), target, "target");
  std::string output;
  for (const SiteKind kind : {SiteKind::disk, SiteKind::memory}) {
    for (const SiteSpec& site : all_sites(catalog, target, kind)) {
      const std::string summary =
          site.summary.empty() ? fmt::format("{} bits", site.bits.value_or(0)) : site.summary;
      output +=
          fmt::format("{:<7} {:<30} {}\n", kind == SiteKind::disk ? "disk" : "memory", site.name, summary);
    }
  }
  return output;
}

// Each line has the keys of [guest] that choose it.
std::string kernel_lines(const std::string& only_suite, Progress& progress) {
  std::string output;
  for (const std::string& each : only_suite.empty() ? kListedSuites : Strings{only_suite}) {
    for (const auto& [suite, key, value, version] : list_kernels(each, progress)) {
      const std::string choice = value.empty() ? "(by default)" : fmt::format("{} = \"{}\"", key, value);
      output +=
          fmt::format("{:<9} {:<8} {:<22} {}\n", suite, key == "zfs" ? "OpenZFS" : "Linux", version, choice);
    }
  }
  return printable(output);
}

std::string listing(const std::string& what, const std::string& target) {
  ProgressBar progress;
  if (what == "kernels") return kernel_lines(lower_case(target), progress);
  const BuiltInCatalog catalog(progress);
  if (what == "sites") return list_sites(catalog, lower_case(target));
  const Terminal terminal = Terminal::of(STDOUT_FILENO);
  if (what == "targets") return terminal.table(summaries(target_kinds()));
  if (what == "faults") return terminal.table(summaries(catalog.faults()));
  return terminal.table(what == "workloads" ? summaries(catalog.workloads())
                                            : summaries(shipped_campaigns()));
}

}  // namespace

int list_command(const std::string& what, const std::string& target) {
  if (what != "kernels" && (what == "sites") == target.empty())
    throw InputError("a target goes with sites, and only there: rotlab list sites zfs");
  print_result(listing(what, target));
  return kSucceeded;
}

int doctor_command(const std::string& accelerator) {
  const auto checks = check_host(accelerator);
  Table table{.labels = 2};
  for (const HostCheck& check : checks)
    table.rows.push_back({check.passed ? "ok" : "PROBLEM", check.subject, check.finding});
  print_result(Terminal::of(STDOUT_FILENO).table(table));
  return std::ranges::all_of(checks, &HostCheck::passed) ? kSucceeded : kHarnessFailed;
}

int cache_command(const std::string& action) {
  Progress silent;
  Cache cache(silent);
  std::string output;
  std::uint64_t total_bytes = 0;
  for (const Cache::Listed& entry : cache.entries()) {
    output += fmt::format("{:6} MiB  {}\n", entry.size_bytes >> 20, entry.folder.filename().string());
    total_bytes += entry.size_bytes;
  }
  if (action == "clean") cache.clean();
  print_result(fmt::format("{}{:6} MiB  in {}\n", action == "clean" ? "removed " : output, total_bytes >> 20,
                           printable(Cache::default_root().string())));
  return kSucceeded;
}

}  // namespace rotlab
