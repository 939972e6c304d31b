#include "harness/reproduce/run_script.hpp"

#include <fmt/core.h>
#include <algorithm>

#include "harness/program/program.hpp"
#include "harness/reproduce/shell_text.hpp"
#include "harness/reproduce/templates.hpp"

namespace rotlab {
namespace {

// The rest of loading is about the guest. modprobe says nothing when it ignores a loaded module's parameters.
std::string module_commands(const Target& target, const ShellText& shell) {
  Strings lines;
  for (const Request& request : target.load()) {
    Strings words = request.body.value("arguments", Strings{});
    std::erase(words, "--");
    if (words.size() < 2 || words[0] != "modprobe") continue;
    if (words.size() == 2) {
      lines.push_back(shell.command(request) + " || :");
      continue;
    }
    const std::string note = "If the module is loaded already, it must be as after: " + request.name;
    lines.push_back(R"(printf '%s\n' )" + shell.word(note));
    lines.push_back(shell.command(request));
  }
  return joined(lines, "\n");
}

std::string disk_variables(std::size_t disks) {
  Strings settings;
  Strings uses;
  for (std::size_t disk = 1; disk <= disks; ++disk) {
    settings.push_back(fmt::format("DISK{0}=/dev/mapper/$NAME-{0}", disk));
    uses.push_back(fmt::format("$DISK{}", disk));
  }
  return fmt::format("{}\nexport DISK=\"$DISK1\" DISKS=\"{}\"", joined(settings, "\n"), joined(uses, " "));
}

// A bug that shows in one run of n passes five times n runs less than once in a hundred times.
std::size_t runs_to_show(const Finding& finding) {
  constexpr std::size_t kMostRuns = 200;
  return std::min(kMostRuns, 5 * finding.tries / std::max<std::size_t>(finding.shows, 1) + 1);
}

}  // namespace

CutMethod cut_method(const Finding& finding, const Target& target) {
  if (finding.cut == CutKind::none) return CutMethod::none;
  // An unmount whose writes are dropped can cause warnings of its own.
  const bool may_drop = target.portable().survives_dropped_writes && finding.rule != rule::kNoWarning.name;
  return finding.cut == CutKind::keeps_writes && may_drop ? CutMethod::flakey : CutMethod::log_writes;
}

std::string run_script(const Finding& finding, const Target& target, Sectors sectors) {
  const PortableTarget portable = target.portable();
  const GuestNeeds needs = target.needs();
  const ShellText shell(target);
  const CutMethod method = cut_method(finding, target);
  const Operations run = parse_operations(finding.run);
  const bool within = finding.cut == CutKind::within_a_call;
  const bool judges_checker = finding.rule == rule::kChecker.name && !portable.check.empty();
  const bool repairs = method != CutMethod::none && !target.recovers_by_itself() && !portable.check.empty();
  // A shell ignores -e in a function whose status is tested.
  const auto body = [&](const Script& script) {
    return script.empty() ? ":" : joined(shell.commands(script), " &&\n\t\t");
  };
  return filled_file(
      "run.sh",
      {{"cut", method != CutMethod::none},
       {"flakey", method == CutMethod::flakey},
       {"log", method == CutMethod::log_writes},
       {"within", within},
       {"each_state", within && needs.disks == 1},
       {"may_need_last_call", !finding.mismatches.empty() && !run.empty() && is_acknowledgement(run.back())},
       {"keeps", finding.cut == CutKind::keeps_writes},
       {"sporadic", finding.is_sporadic()},
       {"primes", !portable.prime.empty()},
       {"repairs", repairs},
       {"has_checker", repairs || judges_checker},
       {"judges_checker", judges_checker},
       {"judges_mount", finding.rule == rule::kMounts.name},
       {"judges_kernel", finding.rule == rule::kNoWarning.name}},
      {{"title", on_one_line(finding.target + ": " + finding.signature)},
       {"disks", std::to_string(needs.disks)},
       {"rate", fmt::format("{} of {}", finding.shows, finding.tries)},
       {"runs", std::to_string(runs_to_show(finding))},
       {"mebibytes", std::to_string((needs.disk_bytes + (1 << 20) - 1) >> 20)},
       {"sector_bytes", std::to_string(logical_bytes(sectors))},
       {"disk_variables", disk_variables(needs.disks)},
       {"modules", module_commands(target, shell)},
       {"prepare", with_prefix("", portable.prepare)},
       {"restore", with_prefix("\t", portable.restore)},
       {"format", body(portable.format)},
       {"attach", body(portable.attach)},
       {"mount", body(portable.mount)},
       {"prime", body(portable.prime)},
       {"commit", body(portable.commit)},
       {"detach", body(portable.detach)},
       {"check", body(portable.check)}});
}

}  // namespace rotlab
