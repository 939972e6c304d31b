// Whether Debian has a package, found out with as little of the network as will do.
#pragma once

#include "common/progress.hpp"
#include "common/text.hpp"

namespace rotlab {

// Why the first of the packages that the suite and its backports lack cannot be had, with a suggestion.
// Nothing if they have all. It asks the lists of the host's apt, then the cache, and only then the mirror,
// whose silence is a HarnessError.
std::optional<std::string> why_not_in_debian(const std::string& suite, Strings packages, Progress& progress);

}  // namespace rotlab
