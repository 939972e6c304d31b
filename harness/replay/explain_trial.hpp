// Explains one stored trial. For a power cut, that takes further cuts of its recording.
#pragma once

#include "common/cell.hpp"
#include "common/explanation.hpp"
#include "common/progress.hpp"

namespace rotlab {

// The dropped writes of a cut that did harm are reduced once, and the database keeps the result if it can be
// written to. What stands in the way of either is a note to `progress`.
Explanation explain_trial(const Path& database, TrialId id, const std::string& accelerator,
                          Progress& progress);

}  // namespace rotlab
