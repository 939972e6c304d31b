// Arithmetic on bytes as the field GF(256), in which adding is exclusive or. RAID-6 and AES both rest on it.
#pragma once

#include <cstdint>

namespace rotlab {

struct GaloisField {
  std::uint8_t polynomial = 0;  // Without its term of degree 8.

  constexpr std::uint8_t doubled(std::uint8_t value) const {
    return static_cast<std::uint8_t>(value << 1 ^ ((value & 0x80) != 0 ? polynomial : 0));
  }

  constexpr std::uint8_t product(std::uint8_t first, std::uint8_t second) const {
    std::uint8_t sum = 0;
    for (; second != 0; second >>= 1, first = doubled(first)) {
      if ((second & 1) != 0) sum ^= first;
    }
    return sum;
  }

  constexpr std::uint8_t power(std::uint8_t base, unsigned exponent) const {
    std::uint8_t result = 1;
    for (; exponent != 0; exponent >>= 1, base = product(base, base)) {
      if ((exponent & 1) != 0) result = product(result, base);
    }
    return result;
  }

  // Zero for zero.
  constexpr std::uint8_t inverse(std::uint8_t value) const { return power(value, 254); }
};

}  // namespace rotlab
