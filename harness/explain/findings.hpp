// What both kinds of explanation say of the harm that was found.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// The steps that went wrong.
std::vector<Happening> findings_in(const Record& record);

}  // namespace rotlab
