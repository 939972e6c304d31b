// The commands that run one stored trial again.
#include <fmt/core.h>
#include <unistd.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "harness/replay/explain_trial.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {

int replay_command(const Path& database, TrialId trial, const ReplayOptions& options) {
  const Results results(database);
  const auto again = [&] {
    ProgressBar progress(options.shell || options.debugger ? ProgressBar::Style::notes_only
                                                           : ProgressBar::Style::full);
    return replay_trial(results, trial, options, progress);
  }();
  if (!again) return kSucceeded;
  const TrialResult stored = results.trial(trial).result;
  const std::string outcome(info(again->outcome).name);
  const auto why_another = why_another_trial(stored, *again);
  Table table{
      fmt::format("Replay of trial {}", trial),
      {},
      {{"fault", again->injection.value("summary", "")},
       {"trial",
        why_another ? "not the very same: " + *why_another : "the same starting state and choices as stored"},
       {"injection", stored.injection == again->injection ? "the same as stored" : "not as stored"},
       {"reason", again->reason},
       {"outcome", stored.outcome == again->outcome ? outcome + ", which matches the stored outcome"
                                                    : fmt::format("{}, which differs from the stored {}",
                                                                  outcome, info(stored.outcome).name)}}};
  if (!options.export_folder.empty()) table.rows.push_back({"exported to", options.export_folder});
  print_result(Terminal::of(STDOUT_FILENO).table(table));
  return stored.outcome == again->outcome ? kSucceeded : kGateFailed;
}

int explain_command(const Path& database, TrialId trial, const std::string& accelerator) {
  const Explanation explanation = [&] {
    ProgressBar progress;
    return explain_trial(database, trial, accelerator, progress);
  }();
  print_result(text_explanation(explanation, Terminal::of(STDOUT_FILENO)));
  return kSucceeded;
}

}  // namespace rotlab
