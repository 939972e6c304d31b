// What each command does. They print their results, and return the exit status.
#pragma once

#include "common/search.hpp"
#include "harness/cli/output.hpp"
#include "harness/explore/retest.hpp"
#include "harness/replay/replay.hpp"
#include "harness/risk/assumptions.hpp"
#include "harness/runner/runner.hpp"

namespace rotlab {

enum ExitStatus { kSucceeded = 0, kGateFailed = 1, kBadInput = 2, kHarnessFailed = 3, kInterrupted = 130 };

int run_campaign_command(const std::string& campaign, RunOptions options);
// The arguments of `explore` that `run` does not have, as they were typed.
struct ExploreArguments {
  Strings targets;
  std::optional<std::string> time;
  std::optional<std::int64_t> programs;
  std::int64_t seed = 1;
  std::optional<std::string> promise;
  std::optional<std::string> campaign;
};
int explore_command(const ExploreArguments& arguments, RunOptions options);
int resume_command(const RunOptions& options);
int plan_command(const std::string& campaign);

int report_command(const Path& database, const std::string& format, const Path& output);
int show_command(const Path& database, TrialId trial);
int replay_command(const Path& database, TrialId trial, const ReplayOptions& options);
int explain_command(const Path& database, TrialId trial, const std::string& accelerator);
int reproduce_command(const Path& database, FindingId finding, const Path& folder);
int retest_command(const Path& database, FindingId finding, const RetestRequest& request,
                   const RunOptions& options);
int compare_command(const Path& before, const Path& after);
int risk_command(const Strings& databases, const Strings& targets, const GivenAssumptions& given,
                 const std::string& format, const Path& output);
int merge_command(const Path& database, const Strings& shards);

int list_command(const std::string& what, const std::string& target);
int doctor_command(const std::string& accelerator);
int cache_command(const std::string& action);

}  // namespace rotlab
