// Which of the control's writes are copies of each other. A write fault needs that to know, as a write
// arrives, whether it is the first or the last copy.
#pragma once

#include <functional>
#include <map>

#include "harness/agent/pattern.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

// Whether a sector is of a write that the workload makes.
using IsNewData = std::function<bool(const SectorTag&)>;

// Follows the first sector of new file data that is written. A copy-on-write file system puts data anywhere,
// and a journal writes it twice, so its copies are known by their content.
class NewDataCounter {
 public:
  explicit NewDataCounter(IsNewData is_new) : is_new_(std::move(is_new)) {}

  // Which copy of that sector the write holds, from 1, or nothing.
  std::optional<std::size_t> count(ByteView data);
  std::size_t copies() const { return copies_; }

 private:
  IsNewData is_new_;
  std::optional<SectorTag> tag_;
  std::size_t copies_ = 0;
};

// Equal for equal bytes. Zero for zeros, which are no copy of anything.
std::size_t content_hash(ByteView data);

class WriteSurvey {
 public:
  // Writes that hold the same bytes, in order of arrival.
  struct Copies {
    std::size_t first = 0;  // Which write that is, from 1.
    std::size_t count = 1;
  };

  explicit WriteSurvey(IsNewData is_new = [](const SectorTag&) { return true; })
      : is_new_(is_new), new_data_(std::move(is_new)) {}

  // Sees each write, which is the log's last record.
  void add(IoView log, ByteView data);
  // Later writes still count as copies, but are not the workload's.
  void end_workload(IoView log);

  std::size_t workload_writes() const { return workload_writes_; }
  std::size_t workload_requests() const { return workload_requests_; }
  std::size_t copies_of_new_data() const { return new_data_.copies(); }
  const IsNewData& is_new() const { return is_new_; }
  Copies copies_of(std::size_t nth) const;

 private:
  struct Write {
    Extent extent;
    std::size_t content = 0;
    std::size_t position = 0;     // In the log.
    std::size_t after_flush = 0;  // The position that follows the last flush of its disk.
  };

  static bool are_copies(const Write& earlier, const Write& later);

  std::vector<Write> writes_;
  std::map<std::size_t, std::size_t> after_flush_;  // By disk.
  IsNewData is_new_;
  NewDataCounter new_data_;
  std::size_t workload_writes_ = 0;
  std::size_t workload_requests_ = 0;
};

}  // namespace rotlab
