// Which rotlab this is.
#pragma once

#include <string>

namespace rotlab {

// The release's number, such as "0.1.0".
std::string version();

}  // namespace rotlab
