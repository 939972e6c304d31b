#include "injectors/disk/corruption.hpp"

namespace rotlab {

Corruption::Corruption(std::uint64_t offset_bytes, ByteView damaged) {
  for (const std::uint8_t byte : damaged) damage_[offset_bytes++] = byte;
}

void Corruption::leave_on(BlockDevice& medium) {
  for (const auto& [offset_bytes, byte] : damage_) medium.write(offset_bytes, {&byte, 1});
}

std::errc Corruption::read(std::uint64_t offset_bytes, ByteSpan into) {
  const std::errc result = Filter::read(offset_bytes, into);
  apply(offset_bytes, into);
  return result;
}

void Corruption::peek(std::uint64_t offset_bytes, ByteSpan into) const {
  Filter::peek(offset_bytes, into);
  apply(offset_bytes, into);
}

void Corruption::apply(std::uint64_t offset_bytes, ByteSpan into) const {
  const auto end = damage_.lower_bound(offset_bytes + into.size());
  for (auto entry = damage_.lower_bound(offset_bytes); entry != end; ++entry) {
    into[entry->first - offset_bytes] = entry->second;
  }
}

std::errc Corruption::write(std::uint64_t offset_bytes, ByteView data) {
  const std::errc result = Filter::write(offset_bytes, data);
  if (result == kDone) note_stored(offset_bytes, data.size());
  return result;
}

void Corruption::note_stored(std::uint64_t offset_bytes, std::uint64_t length_bytes) {
  damage_.erase(damage_.lower_bound(offset_bytes), damage_.lower_bound(offset_bytes + length_bytes));
}

}  // namespace rotlab
