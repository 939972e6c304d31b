// The explanation of any stored trial.
#pragma once

#include "common/result.hpp"

namespace rotlab {

// The one that it has kept, or else what its steps show.
Explanation explanation_of(const TrialResult& result);

}  // namespace rotlab
