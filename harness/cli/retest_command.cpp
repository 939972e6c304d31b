// The command that runs a finding's program on a list of kernels.
#include <fmt/core.h>
#include <unistd.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "reports/formats/terminal.hpp"

namespace rotlab {

int retest_command(const Path& database, FindingId finding, const RetestRequest& request,
                   const RunOptions& options) {
  const KernelAnswers all = [&] {
    ProgressBar progress;
    return retest_on_kernels(Results(database), finding, request, options, progress);
  }();
  Table table{.title = fmt::format("Finding {}", finding),
              .headings = {"kernel", "version", "finding", "reason"},
              .labels = 3};
  for (const KernelAnswer& answer : all.answers)
    table.rows.push_back({answer.kernel, answer.version, name_of(answer.presence), answer.reason});
  const Terminal terminal = Terminal::of(STDOUT_FILENO);
  print_result(
      terminal.table(table) +
      (all.answers.size() > 1 ? "\n" + terminal.paragraph("First to differ: " + all.first_to_differ) : ""));
  const auto count = [&](Presence presence) {
    return static_cast<std::size_t>(std::ranges::count(all.answers, presence, &KernelAnswer::presence));
  };
  if (count(Presence::shows) > 0) return kGateFailed;
  return count(Presence::absent) == all.answers.size() ? kSucceeded : kHarnessFailed;
}

}  // namespace rotlab
