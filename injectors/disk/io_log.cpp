#include "injectors/disk/io_log.hpp"

namespace rotlab {

std::errc Recorder::record(IoRecord::Kind kind, std::uint64_t offset_bytes, std::uint64_t length_bytes,
                           std::errc result) {
  log_.push_back({kind, {disk_, offset_bytes, length_bytes}, result});
  return result;
}

std::errc Recorder::read(std::uint64_t offset_bytes, ByteSpan into) {
  return record(IoRecord::Kind::read, offset_bytes, into.size(), Filter::read(offset_bytes, into));
}

std::errc Recorder::write(std::uint64_t offset_bytes, ByteView data) {
  const std::errc result =
      record(IoRecord::Kind::write, offset_bytes, data.size(), Filter::write(offset_bytes, data));
  if (keeps_data) log_.back().data.assign(data.begin(), data.end());
  return result;
}

std::errc Recorder::flush() { return record(IoRecord::Kind::flush, 0, 0, Filter::flush()); }

Fate fate_of(const IoLog& log, const Extent& extent) {
  Fate fate;
  bool failed = false;
  for (const IoRecord& record : log) {
    if (!record.extent.overlaps(extent)) continue;
    if (record.kind == IoRecord::Kind::read) {
      fate.read = true;
      fate.retried = fate.retried || (failed && record.result == kDone);
      failed = failed || record.result != kDone;
    }
    if (record.kind == IoRecord::Kind::write && record.result == kDone)
      return {fate.read, fate.retried, true};
  }
  return fate;
}

}  // namespace rotlab
