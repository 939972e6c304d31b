// Which rotlab this is.
#pragma once

#include <string>

namespace rotlab {

// The release's number, such as "0.2.0".
std::string version();

// The commit that this was built from, or "unknown". Unless the tree was a clean checkout, a digest of its
// sources follows: "unknown (sources 3fa09c1b22de)".
std::string build_commit();

}  // namespace rotlab
