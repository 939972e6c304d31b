// What the results come to, in plain sentences.
#pragma once

#include "reports/store/records.hpp"

namespace rotlab {

struct Highlight {
  std::optional<Outcome> outcome;  // Nothing unless the highlight counts the trials of one outcome.
  std::string sentence;
};

// Failed gates first, and then the worst first.
std::vector<Highlight> highlights_of(const std::vector<CellRecord>& cells, const Tally& total);

// A sentence for the cell's `expect`, and for each entry of its `require`, that does not hold; and for luck
// or a fault that was never met, where that fails the gate.
Strings failed_gates(const CellRecord& record);
// A sentence for each kind of harm in the tally that its outcomes do not show.
Strings harm_beside_outcomes(const Tally& tally);

}  // namespace rotlab
