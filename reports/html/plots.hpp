// Where the page draws each probability and its interval.
#pragma once

#include "reports/model/probabilities.hpp"

namespace rotlab {

// The template's values for P1, or for Pk.
Json plot_values(const std::vector<CellChances>& chances, bool per_flip);

}  // namespace rotlab
