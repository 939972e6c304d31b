#include "injectors/disk/shim.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/error.hpp"

namespace rotlab {

Shim::Disk::Disk(IoLog& log, std::size_t number, std::uint64_t size_bytes)
    : overlay(size_bytes), recorder(log, number) {
  recorder.stack_on(overlay);
}

BlockDevice& Shim::Disk::top_rule() {
  if (rules.empty()) return overlay;
  return *rules.back();
}

Shim::Shim(std::size_t disks, std::uint64_t disk_bytes) {
  for (std::size_t number = 0; number < disks; ++number) disks_.emplace_back(log_, number, disk_bytes);
}

void Shim::reset(const std::vector<std::shared_ptr<const SparseFile>>& images) {
  lift_rules();
  for (std::size_t number = 0; number < disks_.size(); ++number)
    disks_[number].overlay.reset(images.at(number));
  for (Disk& disk : disks_) disk.recorder.keeps_data = false;
  log_.clear();
}

void Shim::add_rule(std::size_t disk, std::unique_ptr<Filter> rule) {
  Disk& chosen = disks_.at(disk);
  rule->stack_on(chosen.top_rule());
  chosen.recorder.stack_on(*chosen.rules.emplace_back(std::move(rule)));
}

void Shim::lift_rules() {
  for (Disk& disk : disks_) {
    for (; !disk.rules.empty(); disk.rules.pop_back()) disk.rules.back()->settle();
    disk.recorder.stack_on(disk.overlay);
  }
}

Bytes Shim::peek(const Extent& extent) {
  if (extent.disk >= disks() || extent.end_bytes() < extent.offset_bytes ||
      extent.end_bytes() > front(extent.disk).size_bytes()) {
    throw HarnessError(fmt::format("{} bytes at offset {} lie outside disk {}", extent.length_bytes,
                                   extent.offset_bytes, extent.disk));
  }
  Bytes bytes(extent.length_bytes);
  disks_[extent.disk].top_rule().peek(extent.offset_bytes, bytes);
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
  return std::ranges::any_of(disks_, [](const Disk& disk) { return disk.overlay.changed(); });
}

}  // namespace rotlab
