// Content hashes, for cache keys and trial identities.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace rotlab {

// The first eight bytes of the SHA-256, most significant first.
std::uint64_t hash_number(std::string_view content);

// Its first six bytes, for an id. JavaScript's numbers and spreadsheets hold that many exactly.
inline std::int64_t hash_id(std::string_view content) {
  return static_cast<std::int64_t>(hash_number(content) >> 16);
}

// The eight bytes, as sixteen hexadecimal digits.
std::string hash_text(std::string_view content);

}  // namespace rotlab
