#include "harness/faults/write_survey.hpp"

#include <algorithm>

namespace rotlab {

std::optional<std::size_t> NewDataCounter::count(ByteView data) {
  for (std::size_t at = 0; at + kSectorBytes <= data.size(); at += kSectorBytes) {
    const auto tag = recognise_sector(data.subspan(at, kSectorBytes));
    if (!tag || !is_new_(*tag)) continue;
    if (!tag_) tag_ = tag;
    if (tag == tag_) return ++copies_;
  }
  return std::nullopt;
}

std::size_t content_hash(ByteView data) {
  const std::string_view text(reinterpret_cast<const char*>(data.data()), data.size());
  return text.find_first_not_of('\0') == std::string_view::npos ? 0 : std::hash<std::string_view>()(text);
}

void WriteSurvey::add(IoView log, ByteView data) {
  for (std::size_t index = writes_.empty() ? 0 : writes_.back().position; index < log.size(); ++index) {
    if (log[index].kind == IoRecord::Kind::flush) after_flush_[log[index].extent.disk] = index + 1;
  }
  const Extent& extent = log.back().extent;
  writes_.push_back({.extent = extent,
                     .content = content_hash(data),
                     .position = log.size() - 1,
                     .after_flush = after_flush_[extent.disk]});
  new_data_.count(data);
}

void WriteSurvey::end_workload(IoView log) {
  workload_writes_ = writes_.size();
  workload_requests_ = log.size();
}

// Copies are sent together. The same bytes after a flush are another write, as when a journal's block goes to
// its own place; unless they go to the same offset of another disk, since each side of a mirror flushes for
// itself.
bool WriteSurvey::are_copies(const Write& earlier, const Write& later) {
  if (earlier.content == 0 || earlier.content != later.content || earlier.extent == later.extent)
    return false;
  return later.after_flush <= earlier.position || earlier.extent.offset_bytes == later.extent.offset_bytes;
}

WriteSurvey::Copies WriteSurvey::copies_of(std::size_t nth) const {
  if (nth > writes_.size()) return {.first = nth};
  const auto chosen = writes_.begin() + static_cast<std::ptrdiff_t>(nth - 1);
  const auto first =
      std::find_if(writes_.begin(), chosen, [&](const Write& write) { return are_copies(write, *chosen); });
  std::vector<Extent> places{first->extent};
  for (const Write& write : std::span(first + 1, writes_.end())) {
    if (are_copies(*first, write) && std::ranges::count(places, write.extent) == 0)
      places.push_back(write.extent);
  }
  return {.first = static_cast<std::size_t>(first - writes_.begin()) + 1, .count = places.size()};
}

}  // namespace rotlab
