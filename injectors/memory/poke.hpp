// Changing bits in guest RAM, and telling later whether the change is still there.
#pragma once

#include "injectors/memory/address_space.hpp"

namespace rotlab {

// Bits count from the least significant one of the byte at `address`.
struct BitRange {
  Virtual address;
  std::uint64_t first_bit = 0;
  std::uint64_t bits = 0;

  BitRange part(std::uint64_t skipped_bits, std::uint64_t count) const {
    return {address + (first_bit + skipped_bits) / 8, (first_bit + skipped_bits) % 8, count};
  }
};

// The value of at most 64 bits.
std::uint64_t read_bits(const AddressSpace& memory, const BitRange& range);

// The bits that were inverted in one byte.
struct Poke {
  Physical address;
  std::uint8_t before = 0;
  std::uint8_t after = 0;
};

// Inverts the bits of `mask`. `after` is read back from RAM.
Poke invert(ByteSpan ram, Physical address, std::uint8_t mask);

// Gives each bit of the range the value that `wanted(index, present value)` returns. Bytes that stay as they
// were give no poke.
std::vector<Poke> overwrite(const AddressSpace& memory, const BitRange& range,
                            const std::function<bool(std::uint64_t, bool)>& wanted);

// Whether every inverted bit still has its new value.
bool still_there(ByteView ram, const std::vector<Poke>& pokes);

}  // namespace rotlab
