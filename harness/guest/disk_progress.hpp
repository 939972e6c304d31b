// Tells a long rebuild from a hang, by the I/O log.
#pragma once

#include <set>

#include "injectors/disk/io_log.hpp"

namespace rotlab {

// A request makes progress while it gets to parts of the disks that it has not been at. A guest that only
// retries, or commits by a timer, soon runs out of those.
class DiskProgress {
 public:
  explicit DiskProgress(const IoLog& log) : log_(log), seen_(log.size()) {}

  // Since this was last asked.
  bool has_advanced() {
    constexpr std::uint64_t kPartBytes = 64 << 10;
    const std::size_t known = parts_.size();
    for (; seen_ < log_.size(); ++seen_) {
      const IoRecord& record = log_[seen_];
      if (record.kind != IoRecord::Kind::flush && record.result == kDone)
        parts_.emplace(record.kind, record.extent.disk, record.extent.offset_bytes / kPartBytes);
    }
    return parts_.size() > known;
  }

 private:
  const IoLog& log_;
  std::size_t seen_;
  std::set<std::tuple<IoRecord::Kind, std::size_t, std::uint64_t>> parts_;
};

}  // namespace rotlab
