// Keeps the writes that reach a medium, so that a loss of power can take them back.
#pragma once

#include <deque>
#include <optional>
#include "injectors/disk/block_device.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

// It lies below the fault rules, and so has a write as they have left it: lost, torn or misdirected.
class UndoLog : public Filter {
 public:
  struct Write {
    std::size_t record = 0;  // The request of the I/O log that caused it.
    std::uint64_t offset_bytes = 0;
    Bytes before;
    Bytes after;
  };

  // Of the writes before the mark it keeps the newest, up to this size, as a disk's cache would.
  static constexpr std::uint64_t kCacheBytes = 16 << 20;

  // `most_bytes` bounds the writes after the mark.
  UndoLog(const IoLog& log, std::uint64_t most_bytes) : log_(log), most_bytes_(most_bytes) {}

  // Throws a HarnessError past its bound.
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;

  // Starts to keep writes.
  void keep() { is_keeping_ = true; }
  // From now on, every write is kept.
  void mark() override;
  // Puts back what the writes replaced, and keeps no more of them.
  void roll_back() override;
  // The writes so far can no longer be taken back.
  void settle();
  // The same, and it keeps no more.
  void forget();

  const std::deque<Write>& writes() const { return writes_; }

 private:
  const IoLog& log_;
  std::uint64_t most_bytes_;
  bool is_keeping_ = false;
  std::deque<Write> writes_;
  std::uint64_t kept_bytes_ = 0;
  std::optional<std::uint64_t> bytes_since_mark_;
};

}  // namespace rotlab
