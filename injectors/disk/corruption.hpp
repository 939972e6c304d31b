// The rule for silent damage: reads give other bytes than were stored, until a write replaces them.
#pragma once

#include <map>

#include "injectors/disk/block_device.hpp"

namespace rotlab {

class Corruption : public Filter {
 public:
  Corruption(std::uint64_t offset_bytes, ByteView damaged);

  void leave_on(BlockDevice& medium) override;
  void note_stored(std::uint64_t offset_bytes, std::uint64_t length_bytes) override;
  void mark() override { marked_ = damage_; }
  void roll_back() override { damage_ = marked_; }
  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;

  void peek(std::uint64_t offset_bytes, ByteSpan into) const override;

 private:
  void apply(std::uint64_t offset_bytes, ByteSpan into) const;

  std::map<std::uint64_t, std::uint8_t> damage_;  // By offset.
  std::map<std::uint64_t, std::uint8_t> marked_;
};

}  // namespace rotlab
