// Sizes and durations as people write them. Both throw an InputError that says what is wrong.
#pragma once

#include "common/json.hpp"

namespace rotlab {

// A number of bytes, or text such as "256MiB", "256 M" or "1.5g". Every unit is a power of 1,024.
std::uint64_t parse_size(const Json& value);
// A number of seconds, or text such as "1.5s", "200 ms" or "2m".
double parse_seconds(const Json& value);

}  // namespace rotlab
