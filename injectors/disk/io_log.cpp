#include "injectors/disk/io_log.hpp"

#include <algorithm>

namespace rotlab {
namespace {

std::vector<Extent> without(const std::vector<Extent>& extents, const Extent& hole) {
  std::vector<Extent> rest;
  for (const Extent& extent : extents) {
    if (!extent.overlaps(hole)) {
      rest.push_back(extent);
      continue;
    }
    if (extent.offset_bytes < hole.offset_bytes)
      rest.push_back({extent.disk, extent.offset_bytes, hole.offset_bytes - extent.offset_bytes});
    if (hole.end_bytes() < extent.end_bytes())
      rest.push_back({extent.disk, hole.end_bytes(), extent.end_bytes() - hole.end_bytes()});
  }
  return rest;
}

}  // namespace

ExtentHistory history_of(IoView log, const Extent& extent) {
  ExtentHistory history;
  std::vector<Extent> original{extent};
  bool failed = false;
  for (std::size_t index = 0; index < log.size(); ++index) {
    const IoRecord& record = log[index];
    if (record.writes(extent) && record.result == kDone) original = without(original, record.extent);
    if (!record.reads(extent)) continue;
    const bool meets_original =
        std::ranges::any_of(original, [&](const Extent& part) { return record.reads(part); });
    if (!history.first_read && (meets_original || record.result != kDone)) history.first_read = index;
    history.retried = history.retried || (failed && meets_original && record.result == kDone);
    failed = failed || record.result != kDone;
  }
  history.rewritten = original.empty();
  return history;
}

}  // namespace rotlab
