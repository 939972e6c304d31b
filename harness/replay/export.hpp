// A folder that shows one trial to someone without rotlab: the disks, the console and a note.
#pragma once

#include "harness/prepare/prepared_cell.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// Throws an InputError for a folder that holds anything, so that an export never mixes with other files.
void make_export_folder(const Path& folder);

void export_disks(Shim& shim, const Path& folder);

// `moment` completes "the disks as they were".
void export_story(const TrialRecord& stored, const PreparedCell& cell, const TrialResult& result,
                  const std::string& moment, const Path& folder);

}  // namespace rotlab
