// Putting a plan and its results into a database, and taking trials out. Each is for use within a
// transaction.
#pragma once

#include "common/cell.hpp"
#include "common/result.hpp"
#include "reports/store/sqlite.hpp"

namespace rotlab {

// By component, such as "Linux".
using Versions = std::map<std::string, std::string>;
Versions versions_of_campaign(const Database& database, const std::string& campaign);

// A search's plan has cells and no trials. Each program joins the plan together with its result.
bool is_search(const Plan& plan);

// Returns the trials that have no verdict. Throws an InputError if the plan does not fit earlier verdicts.
std::vector<PlannedTrial> adopt_plan(const Database& database, const Plan& plan);

// Removes all that the database has of the campaign.
void forget_campaign(const Database& database, const std::string& campaign);

// The trial must be planned, and have no result.
void insert_result(const Database& database, TrialId trial, const TrialResult& result);

// None touches a trial that has a verdict. All forget a harness error. The second takes the later trials of
// its cell too.
void withdraw_trial(const Database& database, TrialId trial);
void withdraw_trials_from(const Database& database, TrialId trial);
void skip_cell_of_trial(const Database& database, TrialId trial, const std::string& reason);
// Removes the trial's result if that is a harness error.
void forget_harness_error(const Database& database, TrialId trial);

// Throws an InputError that reads "FILE holds results <difference>: ...".
[[noreturn]] void refuse_to_mix(const Path& file, const std::string& difference);

}  // namespace rotlab
