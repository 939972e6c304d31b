// Sizes and durations as people write them. Each function throws an InputError that says what is wrong.
#pragma once

#include "common/json.hpp"

namespace rotlab {

// What "kB", "MB", "GB" and "TB" count in. "G" and "GiB" are always powers of 1,024.
enum class SizeOf { memory, drive };

// A number of bytes, or text such as "256MiB", "256 M", "1.1g" or "2 gigabytes", to the nearest byte. Only a
// drive's units are powers of 1,000, as on its label.
std::uint64_t parse_size(const Json& value, SizeOf what = SizeOf::memory);
// The same, for what takes mebibytes at least. A smaller number than that with no unit, other than 0, is
// refused, because it was not meant as bytes.
std::uint64_t parse_large_size(const Json& value, SizeOf what = SizeOf::memory);

// A number of seconds, or text such as "1.5s", "200 ms", "2m", "1h30m", "30 days" or "1w".
double parse_seconds(const Json& value);
// The same, for what can take months. It refuses a number with no unit, and an "m" that may mean months.
double parse_long_seconds(const Json& value);

}  // namespace rotlab
