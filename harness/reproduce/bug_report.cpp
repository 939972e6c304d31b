#include "harness/reproduce/bug_report.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/reproduce/run_script.hpp"
#include "harness/reproduce/shell_text.hpp"
#include "harness/reproduce/templates.hpp"

namespace rotlab {
namespace {

std::string indented_lines(const Strings& lines) {
  return with_prefix("    ", printable(joined(lines, "\n")));
}

Strings mismatch_lines(const Finding& finding) {
  Strings lines;
  for (const Mismatch& mismatch : finding.mismatches) {
    lines.push_back(mismatch.path + ": " + mismatch.what);
    if (!mismatch.expected.empty()) lines.push_back("  expected: " + mismatch.expected);
    if (!mismatch.returned.empty()) lines.push_back("  found:    " + mismatch.returned);
  }
  return lines.empty() ? Strings{finding.reason} : lines;
}

// Whether a search has asked for more than the file system's maintainers promise.
bool goes_beyond(Promise asked, Promise own) {
  return asked != own && asked != Promise::posix && own != Promise::linux_;
}

}  // namespace

std::string version_lines(const FindingInContext& found, const Target& target) {
  const Strings own = Strings{"Linux", "QEMU", "rotlab"} + names_of(target.versions());
  std::string lines;
  for (const auto& [component, version] : found.versions) {
    if (std::ranges::count(own, component) > 0)
      lines += on_one_line(fmt::format("{}: {}", component, version)) + "\n";
  }
  return lines;
}

std::string bug_report(const FindingInContext& found, const Target& target) {
  constexpr std::size_t kMostConsoleLines = 80;
  const Finding& finding = found.finding;
  const PortableTarget portable = target.portable();
  const GuestNeeds needs = target.needs();
  const Rule* broken = find_named(kRules, finding.rule);
  const CutMethod method = cut_method(finding, target);
  const Strings console = split(last_lines(finding.console, kMostConsoleLines), "\r\n");
  const Strings& parameters = found.options.module_options;
  return filled_file(
      "report.txt",
      {{"keeps", finding.cut == CutKind::keeps_writes},
       {"drops", finding.cut == CutKind::drops_writes},
       {"within", finding.cut == CutKind::within_a_call},
       {"cut", method != CutMethod::none},
       {"log", method == CutMethod::log_writes},
       {"rule", broken != nullptr},
       {"beyond", broken != nullptr && goes_beyond(finding.promise, target.guarantees().promise)},
       {"sporadic", finding.is_sporadic()}},
      {{"title", on_one_line(finding.target + ": " + finding.signature)},
       {"disks", fmt::format("{} of {} MiB, with {} sectors",
                             needs.disks == 1 ? "one disk" : fmt::format("{} disks", needs.disks),
                             needs.disk_bytes >> 20, name_of(found.options.sectors))},
       {"commands", indented_lines(ShellText(target).commands(portable.format + portable.mount))},
       {"parameters", indented_lines(parameters)},
       {"setup", indented_lines({finding.setup})},
       {"run", indented_lines({finding.run})},
       {"promise", broken != nullptr ? std::string(broken->promise) : ""},
       {"ground", broken != nullptr ? ground_of(*broken, target.guarantees()) : ""},
       {"rate", fmt::format("{} of {}", finding.shows, finding.tries)},
       {"found", indented_lines(mismatch_lines(finding))},
       {"console", indented_lines(console)},
       {"versions", indented_lines({version_lines(found, target)})}});
}

}  // namespace rotlab
