// What a run and a search both do before their first trial on a target.
#pragma once

#include "harness/prepare/prepared_cell.hpp"
#include "harness/runner/runner.hpp"
#include "reports/store/store.hpp"

namespace rotlab {

// Checks the host, makes the back end ready, and returns the number of jobs. `wanted` is zero for the
// default, and `emulated` is as Plan has it.
std::size_t make_host_ready(const Campaign& campaign, const std::vector<Cell>& cells, std::size_t wanted,
                            Backend& backend, Progress& progress, const std::string& emulated = {});

// Throws an InputError if the campaign has verdicts from other versions.
void note_versions(Store& store, const Campaign& campaign, const PreparedCell& cell);

// Stores which build of rotlab this is. An InputError if the campaign has verdicts from another build.
void note_build(Store& store, const std::string& campaign);

}  // namespace rotlab
