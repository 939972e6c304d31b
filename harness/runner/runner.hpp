// Runs a campaign into a database.
#pragma once

#include <set>
#include "common/cell.hpp"
#include "common/progress.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

// One of `count` parts of a campaign, from 1.
struct Shard {
  std::int64_t number = 1;
  std::int64_t count = 1;

  // From "2/8". Throws an InputError.
  static Shard parse(const std::string& text);
  bool has(TrialId trial) const { return trial % count == number - 1; }
};

struct RunOptions {
  Path database;
  std::size_t jobs = 0;  // Zero for as many as the cores and the free memory allow.
  std::string backend = "qemu";
  std::string uri;
  std::string accelerator;  // Empty for the default.
  bool fresh_boot = false;  // In place of each rewind.
  bool overwrite = false;   // The campaign's earlier results in the database are replaced.
  Shard shard;
  std::optional<std::set<TrialId>> only;
};

Plan plan_campaign(const Campaign& campaign, Progress& progress);

// Runs the trials that the database lacks. Whatever stops it, every finished trial is stored.
// `progress` is called on this thread alone.
void run_campaign(const Campaign& campaign, const RunOptions& options, Progress& progress);

}  // namespace rotlab
