// The rotlab command.
#pragma once

#include "common/text.hpp"

namespace rotlab {

// Takes the arguments after the program's name, and returns the exit status.
int run_command_line(const Strings& arguments);

}  // namespace rotlab
