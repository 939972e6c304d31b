// The command that runs one stored trial again.
#include <fmt/core.h>
#include <unistd.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "reports/formats/terminal.hpp"

namespace rotlab {

int replay_command(const Path& database, TrialId trial, const ReplayOptions& options) {
  const Results results(database);
  const auto again = [&] {
    ProgressBar progress(options.shell || options.debugger ? ProgressBar::Style::notes_only
                                                           : ProgressBar::Style::full);
    return replay_trial(results, trial, options, progress);
  }();
  if (!again) return kSucceeded;
  const Json stored = results.trial(trial).row;
  const std::string outcome(info(again->outcome).name);
  const bool same_place = stored["injection"] == again->injection;
  Table table{
      fmt::format("Replay of trial {}", trial),
      {},
      {{"fault", again->injection.value("summary", "")},
       {"injection", same_place ? "the same as stored"
                                : "not as stored: the guest was prepared anew, and has other addresses"},
       {"reason", again->reason},
       {"outcome", stored["outcome"] == outcome ? outcome + ", which matches the stored outcome"
                                                : fmt::format("{}, which differs from the stored {}", outcome,
                                                              stored["outcome"].get<std::string>())}}};
  if (!options.export_folder.empty()) table.rows.push_back({"exported to", options.export_folder});
  print_result(Terminal::of(STDOUT_FILENO).table(table));
  return kSucceeded;
}

}  // namespace rotlab
