// The fault model of a disk: a stack of block devices.
//
//   NBD server -> I/O log -> fault rules -> undo log -> copy-on-write overlay -> prepared image
//
// The prepared image is never written. Dropping the overlay and the rules rewinds the disk. The log sits
// above the rules, so it holds what the guest asked for and what it was told.
#pragma once

#include <cstdint>
#include <system_error>

#include <chrono>
#include "common/files.hpp"

namespace rotlab {

// The result of a request that succeeded.
inline constexpr std::errc kDone{};

// Requests lie inside the device: the server checks that once, for every layer.
class BlockDevice {
 public:
  virtual ~BlockDevice() = default;

  virtual std::uint64_t size_bytes() const = 0;
  virtual std::errc read(std::uint64_t offset_bytes, ByteSpan into) = 0;
  virtual std::errc write(std::uint64_t offset_bytes, ByteView data) = 0;
  virtual std::errc flush() = 0;

  // What the medium holds, whether or not a read would succeed. It changes no rule's state.
  virtual void peek(std::uint64_t offset_bytes, ByteSpan into) const = 0;
  // How long the server holds each request back.
  virtual std::chrono::microseconds latency() const { return {}; }
  // False for a disk that fails every request.
  virtual bool works() const { return true; }
};

// A layer that overrides what it changes, and passes on the rest.
class Filter : public BlockDevice {
 public:
  void stack_on(BlockDevice& below) { below_ = &below; }
  // The rule is about to be lifted. Damage that is meant to outlast it must now be stored on the medium.
  virtual void leave_on(BlockDevice& /*medium*/) {}
  // For damage that a write cures. These bytes have reached the medium; remember the damage as it is now; and
  // bring back what was remembered, since the writes that followed have been undone.
  virtual void note_stored(std::uint64_t /*offset_bytes*/, std::uint64_t /*length_bytes*/) {}
  virtual void mark() {}
  virtual void roll_back() {}

  std::uint64_t size_bytes() const override { return below_->size_bytes(); }
  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override {
    return below_->read(offset_bytes, into);
  }
  std::errc write(std::uint64_t offset_bytes, ByteView data) override {
    return below_->write(offset_bytes, data);
  }
  std::errc flush() override { return below_->flush(); }
  void peek(std::uint64_t offset_bytes, ByteSpan into) const override { below_->peek(offset_bytes, into); }
  std::chrono::microseconds latency() const override { return below_->latency(); }
  bool works() const override { return below_->works(); }

 protected:
  BlockDevice& below() const { return *below_; }

 private:
  BlockDevice* below_ = nullptr;
};

}  // namespace rotlab
