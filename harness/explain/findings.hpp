// What both kinds of explanation say of the harm that was found.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// The steps that went wrong.
std::vector<Happening> findings_in(const Record& record);

// The kernel's warnings, and what the checker has objected to. These make the outcome `violation`.
std::vector<Happening> broken_rules_in(const Record& record);

}  // namespace rotlab
