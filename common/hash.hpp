// Content hashes, for cache keys and trial identities.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rotlab {

// The first eight bytes of the SHA-256, most significant first.
std::uint64_t hash_number(std::string_view content);

// The same, as sixteen hexadecimal digits.
std::string hash_text(std::string_view content);

}  // namespace rotlab
