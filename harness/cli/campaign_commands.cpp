// The commands that take a campaign.
#include <fmt/core.h>

#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {
namespace {

// Reports on the one campaign, or on all in the file.
int conclude_run(const Path& database, const std::optional<std::string>& campaign) {
  ProgressBar().note("the results are in " + database.string());
  const Report report = make_report(Results(database), campaign);
  print_result(text_report(report, Terminal::of(STDOUT_FILENO)));
  if (report.unexpected > 0) return kGateFailed;
  return report.total.of(Outcome::harness_error) > 0 ? kHarnessFailed : kSucceeded;
}

// A line at a time, since a plan can have a million cells.
void print_cells(std::ostream& output, const Plan& plan, const Terminal& terminal) {
  constexpr std::size_t kCountColumns = 8;
  const auto print = [&](const auto& count, const std::string& cell) {
    output << terminal.paragraph(fmt::format("{:<{}}{}", count, kCountColumns, cell), kCountColumns);
  };
  std::vector<int> counts(plan.cells.size());
  for (const PlannedTrial& trial : plan.trials) ++counts[trial.cell];
  print("trials", "cell");
  for (std::size_t cell = 0; cell < counts.size(); ++cell) print(counts[cell], describe(plan.cells[cell]));
}

}  // namespace

int run_campaign_command(const std::string& campaign_name, RunOptions options) {
  const Campaign campaign = load_campaign(campaign_name);
  if (options.database.empty()) options.database = default_database(campaign);
  {
    ProgressBar progress;
    run_campaign(campaign, options, progress);
  }
  return conclude_run(options.database, campaign.name);
}

int resume_command(const RunOptions& options) {
  const std::vector<CampaignSource> sources = Results(options.database).sources();
  for (const CampaignSource& source : sources) {
    ProgressBar progress;
    run_campaign(stored_campaign(source), options, progress);
  }
  return conclude_run(options.database, std::nullopt);
}

int plan_command(const std::string& campaign_name) {
  const Campaign campaign = load_campaign(campaign_name);
  const Plan plan = [&] {
    ProgressBar progress;
    return plan_campaign(campaign, progress);
  }();
  const Terminal terminal = Terminal::of(STDOUT_FILENO);
  stream_result([&](std::ostream& output) { print_cells(output, plan, terminal); });
  std::vector<CellRecord> skipped;
  skipped.reserve(plan.skipped.size());
  for (const auto& [cell, reason] : plan.skipped) skipped.push_back({.cell = cell, .skipped = reason});
  if (!skipped.empty()) print_result("\n" + terminal.table(skipped_table(skipped)));
  print_result("\n" +
               terminal.paragraph(fmt::format("{}: {} cells, {} trials, {} skipped", plan.name,
                                              plan.cells.size(), plan.trials.size(), plan.skipped.size())));
  return kSucceeded;
}

}  // namespace rotlab
