#include "injectors/disk/undo_log.hpp"

#include <fmt/core.h>

#include "common/error.hpp"

namespace rotlab {

std::errc UndoLog::write(std::uint64_t offset_bytes, ByteView data) {
  if (is_keeping_) {
    if (bytes_since_mark_ && (*bytes_since_mark_ += data.size()) > most_bytes_) {
      throw HarnessError(fmt::format(
          "the step before the cut writes more than {} MiB to a disk, which is too much to be recorded",
          most_bytes_ >> 20));
    }
    Bytes before(data.size());
    peek(offset_bytes, before);
    writes_.push_back({log_.size(), offset_bytes, std::move(before), {data.begin(), data.end()}});
    kept_bytes_ += data.size();
    for (; !bytes_since_mark_ && kept_bytes_ > kCacheBytes; writes_.pop_front())
      kept_bytes_ -= writes_.front().after.size();
  }
  return Filter::write(offset_bytes, data);
}

void UndoLog::mark() {
  keep();
  bytes_since_mark_ = 0;
}

void UndoLog::roll_back() {
  for (auto write = writes_.rbegin(); write != writes_.rend(); ++write)
    below().write(write->offset_bytes, write->before);
  forget();
}

void UndoLog::settle() {
  writes_.clear();
  kept_bytes_ = 0;
}

void UndoLog::forget() {
  settle();
  is_keeping_ = false;
  bytes_since_mark_.reset();
}

}  // namespace rotlab
