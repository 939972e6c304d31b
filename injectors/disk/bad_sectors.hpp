// The rule for sectors that cannot be read. A read that touches one fails as a whole.
#pragma once

#include <set>

#include "injectors/disk/block_device.hpp"
#include "injectors/disk/extent.hpp"

namespace rotlab {

class BadSectors : public Filter {
 public:
  enum class Cure { a_read, a_write, nothing };

  BadSectors(const Extent& extent, Cure cure);

  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;
  void note_stored(std::uint64_t offset_bytes, std::uint64_t length_bytes) override;
  void mark() override { marked_ = offsets_; }
  void roll_back() override { offsets_ = marked_; }

 private:
  std::set<std::uint64_t> offsets_;
  std::set<std::uint64_t> marked_;
  Cure cure_;
};

}  // namespace rotlab
