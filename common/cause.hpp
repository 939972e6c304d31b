// Finds out from a failed program's output why it has failed.
#pragma once

#include <string>
#include <string_view>

namespace rotlab {

// The line that is most likely to name the cause.
std::string cause_in(std::string_view output);

}  // namespace rotlab
