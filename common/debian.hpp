// The names of Debian's releases.
#pragma once

#include "common/text.hpp"

namespace rotlab {

// Those that rotlab knows, and any later ones that the host's distro-info-data does.
const Strings& debian_suites();

// Throws an InputError, with a suggestion, unless the name is one of them.
void require_suite(const std::string& name);

}  // namespace rotlab
