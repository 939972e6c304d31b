// The values that experiments and the steps of scenarios give to their keys. A mistake is an InputError.
#pragma once

#include "common/error.hpp"
#include "harness/plan/catalog.hpp"

namespace rotlab {

inline const Strings kCopiesChoices{"first", "last", "all"};

// The name in lower case. Unless there is other `help`, the error lists those that are known.
std::string one_of(const Json& value, const std::string& key, const Strings& known, const std::string& help = {});

// As a cell's axes have it: in bytes, seconds and lower case.
Json option_value(const OptionSpec& option, const Json& value);

}  // namespace rotlab
