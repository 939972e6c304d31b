#include "injectors/memory/poke.hpp"

#include <algorithm>

#include "common/error.hpp"

namespace rotlab {

std::uint64_t read_bits(const AddressSpace& memory, const BitRange& range) {
  if (range.first_bit + range.bits > 64) throw HarnessError("a member is too wide to read as a number");
  std::uint64_t value = 0;
  const Bytes bytes = memory.read(range.address, (range.first_bit + range.bits + 7) / 8);
  for (std::size_t index = 0; index < bytes.size(); ++index)
    value |= std::uint64_t{bytes[index]} << (8 * index);
  value >>= range.first_bit;
  return range.bits < 64 ? value & ((std::uint64_t{1} << range.bits) - 1) : value;
}

Poke invert(ByteSpan ram, Physical address, std::uint8_t mask) {
  if (raw(address) >= ram.size()) throw HarnessError("cannot flip a bit outside the guest's RAM");
  volatile std::uint8_t& byte = ram[raw(address)];
  const std::uint8_t before = byte;
  byte = before ^ mask;
  return {address, before, byte};
}

std::vector<Poke> overwrite(const AddressSpace& memory, const BitRange& range,
                            const std::function<bool(std::uint64_t, bool)>& wanted) {
  std::vector<Poke> pokes;
  for (std::uint64_t index = 0; index < range.bits;) {
    const BitRange rest = range.part(index, range.bits - index);
    const Physical address = memory.translate(rest.address);
    const std::uint8_t before = memory.ram()[raw(address)];
    std::uint8_t mask = 0;
    for (std::uint64_t bit = rest.first_bit; bit < 8 && index < range.bits; ++bit, ++index) {
      const bool present = (before >> bit & 1) != 0;
      if (wanted(index, present) != present) mask |= 1U << bit;
    }
    if (mask != 0) pokes.push_back(invert(memory.ram(), address, mask));
  }
  return pokes;
}

bool still_there(ByteView ram, const std::vector<Poke>& pokes) {
  return std::ranges::all_of(pokes, [&](const Poke& poke) {
    return ((ram[raw(poke.address)] ^ poke.after) & (poke.before ^ poke.after)) == 0;
  });
}

}  // namespace rotlab
