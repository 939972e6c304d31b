#include "injectors/disk/bad_sectors.hpp"

namespace rotlab {

BadSectors::BadSectors(const Extent& extent, Cure cure) : cure_(cure) {
  const Extent sectors = extent.whole_sectors();
  for (std::uint64_t at = sectors.offset_bytes; at < sectors.end_bytes(); at += kDiskSectorBytes)
    offsets_.insert(at);
}

std::errc BadSectors::read(std::uint64_t offset_bytes, ByteSpan into) {
  const auto first = offsets_.lower_bound(offset_bytes / kDiskSectorBytes * kDiskSectorBytes);
  if (first == offsets_.end() || *first >= offset_bytes + into.size())
    return Filter::read(offset_bytes, into);
  if (cure_ == Cure::a_read) offsets_.clear();
  return std::errc::io_error;
}

std::errc BadSectors::write(std::uint64_t offset_bytes, ByteView data) {
  const std::errc result = Filter::write(offset_bytes, data);
  if (result == kDone) note_stored(offset_bytes, data.size());
  return result;
}

void BadSectors::note_stored(std::uint64_t offset_bytes, std::uint64_t length_bytes) {
  if (cure_ != Cure::nothing)
    offsets_.erase(offsets_.lower_bound(offset_bytes), offsets_.lower_bound(offset_bytes + length_bytes));
}

}  // namespace rotlab
