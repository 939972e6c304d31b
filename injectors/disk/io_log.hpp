// The record of a guest's I/O, which is the evidence for what became of damaged bytes.
#pragma once

#include <vector>

#include "injectors/disk/block_device.hpp"
#include "injectors/disk/extent.hpp"

namespace rotlab {

struct IoRecord {
  enum class Kind { read, write, flush };

  Kind kind;
  Extent extent;
  std::errc result = kDone;
  bool forced = false;  // A write with FUA.
  Bytes data;           // Of a write, where the recorder keeps it.
};

// All disks share one log, in the order of service.
using IoLog = std::vector<IoRecord>;

class Recorder : public Filter {
 public:
  Recorder(IoLog& log, std::size_t disk) : log_(log), disk_(disk) {}

  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;
  std::errc flush() override;

  bool keeps_data = false;

 private:
  std::errc record(IoRecord::Kind kind, std::uint64_t offset_bytes, std::uint64_t length_bytes,
                   std::errc result);

  IoLog& log_;
  std::size_t disk_;
};

// What happened to the bytes that an extent held when the log began.
struct Fate {
  bool read = false;     // Before any write replaced them.
  bool retried = false;  // A read failed, and a later one succeeded.
  bool rewritten = false;
};

Fate fate_of(const IoLog& log, const Extent& extent);

}  // namespace rotlab
