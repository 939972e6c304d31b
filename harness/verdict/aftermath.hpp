// What an operator is left with after a scenario, by its record.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// The audit's last attempt to mount or to look at the whole tree. Null if it has made none.
const Event* last_look(const Record& record);

// Fills `left_with` and `aftermath`. The result must have its outcome.
void add_aftermath(const Record& record, TrialResult& result);

}  // namespace rotlab
