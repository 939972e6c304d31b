// The commands that read a database.
#include <fmt/core.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "reports/formats/formats.hpp"
#include "reports/formats/text.hpp"
#include "reports/model/comparison.hpp"
#include "reports/store/store.hpp"

namespace rotlab {

int report_command(const Path& database, const std::string& format, const Path& output) {
  const Results results(database);
  if (output.empty()) {
    print_result(render_report(results, format, Terminal::of(STDOUT_FILENO)));
  } else {
    write_report(results, format, output);
  }
  // Every other format says so itself.
  const auto unfinished = [](const CellRecord& record) { return record.tally.pending > 0; };
  if (choose_format(format, output) == "csv" && std::ranges::any_of(results.cells(), unfinished)) {
    ProgressBar().note("the campaign is not finished: trials that have not run have no row");
  }
  return kSucceeded;
}

int show_command(const Path& database, TrialId trial) {
  print_result(trial_story(Results(database).trial(trial), Terminal::of(STDOUT_FILENO)));
  return kSucceeded;
}

int merge_command(const Path& database, const Strings& shards) {
  for (const auto& shard : shards) const Results checked(shard);
  Store store(database);
  for (const auto& shard : shards) store.merge(shard);
  Tally total;
  for (const CellRecord& record : Results(database).cells()) total += record.tally;
  print_result(fmt::format("{} has {} of {} trials\n", printable(database.string()), total.finished(),
                           total.finished() + total.pending));
  return kSucceeded;
}

int compare_command(const Path& before, const Path& after) {
  const auto changes = compare_samples(samples_of(Results(before)), samples_of(Results(after)));
  const auto count = [&](CellChange::Kind kind) {
    return std::ranges::count(changes, kind, &CellChange::kind);
  };
  const Terminal terminal = Terminal::of(STDOUT_FILENO);
  if (!changes.empty()) print_result(terminal.table(change_table(changes)) + "\n");
  using enum CellChange::Kind;
  print_result(terminal.paragraph(
      fmt::format("Regressions: {}. Improvements: {}. Different and no worse: {}. Within sampling noise: {}. "
                  "Without a verdict in one run: {}.",
                  count(regression), count(improvement), count(different), count(noise), count(unmatched))));
  return count(regression) > 0 ? kGateFailed : kSucceeded;
}

}  // namespace rotlab
