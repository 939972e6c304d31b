#include "common/hash.hpp"

#include <fmt/core.h>
#include <openssl/sha.h>

#include <array>

namespace rotlab {

std::uint64_t hash_number(std::string_view content) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(content.data()), content.size(), digest.data());
  std::uint64_t number = 0;
  for (std::size_t index = 0; index < sizeof number; ++index) number = number << 8 | digest.at(index);
  return number;
}

std::string hash_text(std::string_view content) { return fmt::format("{:016x}", hash_number(content)); }

}  // namespace rotlab
