// The commands that take a campaign.
#include <fmt/core.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "harness/plan/shipped.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {

int run_campaign_command(const std::string& campaign_name, RunOptions options) {
  const Campaign campaign = load_campaign(campaign_name);
  if (options.database.empty()) options.database = default_database(campaign);
  {
    ProgressBar progress;
    run_campaign(campaign, options, progress);
    progress.note("the results are in " + options.database.string());
  }
  const Report report = make_report(Results(options.database), campaign.name);
  print_result(text_report(report, Terminal::of(STDOUT_FILENO)));
  if (std::ranges::any_of(report.cells, &CellRecord::unexpected)) return kGateFailed;
  return report.total.of(Outcome::harness_error) > 0 ? kHarnessFailed : kSucceeded;
}

int plan_command(const std::string& campaign_name) {
  const Campaign campaign = load_campaign(campaign_name);
  const Plan plan = [&] {
    ProgressBar progress;
    return plan_campaign(campaign, progress);
  }();
  std::vector<std::size_t> counts(plan.cells.size());
  for (const PlannedTrial& trial : plan.trials) ++counts[trial.cell];
  Table cells{"", {"trials", "cell"}};
  for (const Cell& cell : plan.cells)
    cells.rows.push_back({std::to_string(counts[cells.rows.size()]), describe(cell)});

  const Terminal terminal = Terminal::of(STDOUT_FILENO);
  print_result(terminal.table(cells));
  std::vector<CellRecord> skipped;
  for (const auto& [cell, reason] : plan.skipped) skipped.push_back({.cell = cell, .skipped = reason});
  if (!skipped.empty()) print_result("\n" + terminal.table(skipped_table(skipped)));
  print_result("\n" +
               terminal.paragraph(fmt::format("{}: {} cells, {} trials, {} skipped", plan.name,
                                              plan.cells.size(), plan.trials.size(), plan.skipped.size())));
  return kSucceeded;
}

}  // namespace rotlab
