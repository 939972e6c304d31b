#include "injectors/disk/shim.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "common/error.hpp"

namespace rotlab {

Shim::Disk::Disk(Shim& owner, std::size_t index, std::uint64_t size_bytes, std::uint64_t overlay_bytes)
    : shim(owner),
      number(index),
      overlay(size_bytes, overlay_bytes),
      undo(owner.log_, kMostRecordedBytes / 4) {
  undo.stack_on(overlay);
  restack();
}

void Shim::Disk::restack() {
  BlockDevice* top = &undo;
  for (const auto& entry : rules) {
    entry.second->stack_on(*top);
    top = entry.second.get();
  }
  stack_on(*top);
}

std::errc Shim::Disk::read(std::uint64_t offset_bytes, ByteSpan into) {
  return shim.record(IoRecord::Kind::read, {number, offset_bytes, into.size()},
                     Filter::read(offset_bytes, into));
}

std::errc Shim::Disk::write(std::uint64_t offset_bytes, ByteView data) {
  const std::errc result = shim.record(IoRecord::Kind::write, {number, offset_bytes, data.size()},
                                       Filter::write(offset_bytes, data));
  if (shim.watcher_ && !shim.log_is_full()) shim.watcher_(shim.last_record(), data);
  return result;
}

std::errc Shim::Disk::flush() {
  if (std::exchange(ignores_next_flush, false)) return kDone;
  return shim.record(IoRecord::Kind::flush, {number}, Filter::flush());
}

Shim::Shim(std::size_t disks, std::uint64_t disk_bytes, std::uint64_t overlay_bytes) {
  for (std::size_t number = 0; number < disks; ++number)
    disks_.emplace_back(*this, number, disk_bytes, overlay_bytes / disks);
}

std::errc Shim::record(IoRecord::Kind kind, const Extent& extent, std::errc result) {
  if (!log_is_full()) log_.push_back({.kind = kind, .extent = extent, .result = result});
  return result;
}

void Shim::reset(const std::vector<PageImage::Shared>& images) {
  for (Disk& disk : disks_) {
    disk.rules.clear();
    disk.restack();
    disk.undo.forget();
    disk.overlay.reset(images.at(disk.number));
  }
  log_.clear();
  watcher_ = {};
  holds_completions_ = keeps_writes_ = has_new_disk_ = false;
  marked_at_.reset();
}

void Shim::add_rule(std::size_t disk, std::unique_ptr<Filter> rule) {
  rule->mark();
  disks_.at(disk).rules.emplace(next_rule_++, std::move(rule));
  disks_[disk].restack();
}

void Shim::lift_rules(RuleNumber first, RuleNumber end) {
  for (Disk& disk : disks_) {
    for (auto rule = disk.rules.lower_bound(first); rule != disk.rules.end() && rule->first < end;) {
      // Taking a write back would wipe out the damage that is stored here.
      disk.undo.settle();
      rule->second->leave_on(disk.overlay);
      rule = disk.rules.erase(rule);
    }
    disk.restack();
  }
}

void Shim::replace_disk(std::size_t disk) {
  Disk& old = disks_.at(disk);
  old.rules.clear();
  old.restack();
  old.overlay.reset(PageImage::blank(old.size_bytes()));
  old.undo.settle();
  has_new_disk_ = true;
  if (marked_at_) mark();
}

void Shim::ignore_next_flushes() {
  for (Disk& disk : disks_) disk.ignores_next_flush = true;
}

void Shim::keep_writes() {
  keeps_writes_ = true;
  for (Disk& disk : disks_) disk.undo.keep();
}

void Shim::mark() {
  keep_writes();
  for (Disk& disk : disks_) {
    disk.undo.mark();
    for (const auto& entry : disk.rules) entry.second->mark();
  }
  marked_at_ = log_.size();
}

IoLog Shim::roll_back(std::size_t records) {
  if (log_is_full()) throw HarnessError("the steps before the cut make too many requests to be recorded");
  IoLog stored(records, {.kind = IoRecord::Kind::read});
  for (std::size_t index = 0; index < records; ++index) {
    if (log_[index].kind == IoRecord::Kind::flush && log_[index].result == kDone) stored[index] = log_[index];
  }
  for (Disk& disk : disks_) {
    for (const UndoLog::Write& write : disk.undo.writes()) {
      if (write.record >= records) break;
      stored[write.record] = {.kind = IoRecord::Kind::write,
                              .extent = {disk.number, write.offset_bytes, write.after.size()},
                              .forced = log_[write.record].forced,
                              .data = write.after};
    }
    disk.undo.roll_back();
    for (const auto& entry : disk.rules) entry.second->roll_back();
  }
  keeps_writes_ = false;
  marked_at_.reset();
  return stored;
}

void Shim::store(const Extent& extent, ByteView data) {
  Disk& disk = disks_.at(extent.disk);
  disk.overlay.write(extent.offset_bytes, data);
  for (const auto& entry : disk.rules) entry.second->note_stored(extent.offset_bytes, data.size());
}

Bytes Shim::peek(const Extent& extent) {
  if (extent.disk >= disks() || extent.end_bytes() < extent.offset_bytes ||
      extent.end_bytes() > front(extent.disk).size_bytes()) {
    throw HarnessError(fmt::format("{} bytes at offset {} lie outside disk {}", extent.length_bytes,
                                   extent.offset_bytes, extent.disk));
  }
  Bytes bytes(extent.length_bytes);
  front(extent.disk).peek(extent.offset_bytes, bytes);
  return bytes;
}

void Shim::save(std::size_t disk, const Path& file) {
  constexpr std::uint64_t kChunkBytes = 1 << 20;
  const std::uint64_t size_bytes = front(disk).size_bytes();
  const Descriptor output = create_sized_file(file, size_bytes);
  for (std::uint64_t start = 0; start < size_bytes; start += kChunkBytes) {
    write_sparse(output, start, peek({disk, start, std::min(kChunkBytes, size_bytes - start)}));
  }
}

bool Shim::changed() const {
  return has_new_disk_ ||
         std::ranges::any_of(disks_, [](const Disk& disk) { return disk.overlay.changed(); });
}

}  // namespace rotlab
