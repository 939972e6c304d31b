// The rules that act on every request to a disk.
#pragma once

#include "injectors/disk/block_device.hpp"

namespace rotlab {

class DeadDisk : public Filter {
 public:
  std::errc read(std::uint64_t /*offset_bytes*/, ByteSpan /*into*/) override { return std::errc::io_error; }
  std::errc write(std::uint64_t /*offset_bytes*/, ByteView /*data*/) override { return std::errc::io_error; }
  std::errc flush() override { return std::errc::io_error; }
  bool works() const override { return false; }
};

// The flushes from the `first`, counted from 1, to the `last` fail.
class FailingFlushes : public Filter {
 public:
  FailingFlushes(std::size_t first, std::size_t last) : first_(first), last_(last) {}

  std::errc flush() override { return ++seen_ >= first_ && seen_ <= last_ ? std::errc::io_error : Filter::flush(); }

 private:
  std::size_t first_;
  std::size_t last_;
  std::size_t seen_ = 0;
};

// It serves one request at a time, so a queue waits for each in turn.
class SlowDisk : public Filter {
 public:
  explicit SlowDisk(std::chrono::microseconds delay) : delay_(delay) {}
  std::chrono::microseconds latency() const override { return Filter::latency() + delay_; }

 private:
  std::chrono::microseconds delay_;
};

}  // namespace rotlab
