// Runs a campaign into a database.
#pragma once

#include "common/cell.hpp"
#include "common/progress.hpp"
#include "harness/plan/campaign.hpp"

namespace rotlab {

struct RunOptions {
  Path database;
  std::size_t jobs = 0;  // Zero for as many as the cores and the free memory allow.
  std::string backend = "qemu";
};

// NAME.db in the current folder.
Path default_database(const Campaign& campaign);

Plan plan_campaign(const Campaign& campaign, Progress& progress);

// Runs the trials that the database lacks. Whatever stops it, every finished trial is stored.
// `progress` is called on this thread alone.
void run_campaign(const Campaign& campaign, const RunOptions& options, Progress& progress);

}  // namespace rotlab
