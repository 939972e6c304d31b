// A scenario's step `fill` is a fault, which is reached when a call fails for lack of space.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// Adds an injection for each of the record's fillings, and excuses the failures that a full disk explains.
void account_for_fillings(Record& record);

}  // namespace rotlab
