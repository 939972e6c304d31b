// The commands that take a campaign.
#include <fmt/core.h>

#include "common/quantity.hpp"
#include "harness/cli/commands.hpp"
#include "harness/cli/progress_bar.hpp"
#include "harness/explore/search.hpp"
#include "harness/plan/planner.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/prepare/package_check.hpp"
#include "reports/formats/text.hpp"

namespace rotlab {
namespace {

// Reports on the one campaign, or on all in the file.
int conclude_run(const Path& database, const std::optional<std::string>& campaign) {
  ProgressBar().note("the results are in " + database.string());
  const Report report = make_report(Results(database), campaign);
  print_result(text_report(report, Terminal::of(STDOUT_FILENO)));
  if (report.conclusion() == Conclusion::nothing_to_test) throw InputError(report.untested.front().sentence);
  return static_cast<int>(report.conclusion());
}

// A line at a time, since a plan can have a million cells.
void print_plan(std::ostream& output, const PlanOutline& outline, const Terminal& terminal) {
  constexpr std::size_t kCountColumns = 8;
  const auto print = [&](const auto& count, const std::string& cell) {
    output << terminal.paragraph(fmt::format("{:<{}}{}", count, kCountColumns, cell), kCountColumns);
  };
  print("trials", "cell");
  std::size_t cells = 0;
  std::size_t all_trials = 0;
  bool has_uncounted = false;
  outline.for_each_cell([&](const Cell& cell, int trials) {
    print(cell.tries_all ? "all" : std::to_string(trials), describe(cell));
    has_uncounted = has_uncounted || cell.tries_all;
    ++cells;
    all_trials += trials;
  });
  std::vector<CellRecord> skipped;
  skipped.reserve(outline.plan.skipped.size());
  for (const auto& [cell, reason] : outline.plan.skipped)
    skipped.push_back({.cell = cell, .skipped = reason});
  if (!skipped.empty()) output << "\n" << terminal.table(skipped_table(skipped));
  output << "\n"
         << terminal.paragraph(fmt::format(
                "{}: {}, {}, {} skipped", outline.plan.name, counted(cells, "cell"),
                (has_uncounted ? "at least " : "") + counted(all_trials, "trial"), skipped.size()));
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

int explore_command(const ExploreArguments& arguments, RunOptions options) {
  SearchRequest request{
      .seed = arguments.seed,
      .settings = {.targets = arguments.targets, .promise = promise_named(arguments.promise)}};
  if (arguments.campaign) request.lender = load_campaign(*arguments.campaign, CampaignUse::lend);
  if (arguments.time) request.settings.seconds = parse_seconds(*arguments.time);
  if (arguments.programs) request.settings.programs = std::max<std::int64_t>(*arguments.programs, 0);
  if (options.database.empty()) options.database = request.name() + ".db";
  try {
    ProgressBar progress;
    run_search(request, options, progress);
  } catch (const Interrupted&) {
    ProgressBar().note(fmt::format("the finished programs are in {0}; go on with: rotlab resume {0}",
                                   options.database.string()));
    throw;
  }
  return conclude_run(options.database, request.name());
}

int resume_command(const RunOptions& options) {
  const std::vector<CampaignSource> sources = Results(options.database).sources();
  for (const CampaignSource& source : sources) {
    ProgressBar progress;
    if (Results(options.database).search(source.name)) {
      resume_search(source, options, progress);
    } else {
      run_campaign(stored_campaign(source), options, progress);
    }
  }
  return conclude_run(options.database, std::nullopt);
}

int plan_command(const std::string& campaign_name) {
  const Campaign campaign = load_campaign(campaign_name);
  const PlanOutline outline = [&] {
    ProgressBar progress;
    PlanOutline made = outline_plan(campaign, BuiltInCatalog(progress, campaign));
    check_packages(campaign, progress);
    return made;
  }();
  for (const auto& warning : outline.plan.warnings) ProgressBar().note(warning);
  if (!outline.plan.emulated.empty())
    ProgressBar().note(outline.plan.emulated + " needs emulation, so this campaign does not use KVM");
  stream_result([&](std::ostream& output) { print_plan(output, outline, Terminal::of(STDOUT_FILENO)); });
  return kSucceeded;
}

}  // namespace rotlab
