#include "harness/machine/guest_ram.hpp"

#include <sys/stat.h>

#include "common/error.hpp"

namespace rotlab {

GuestRam::GuestRam(std::uint64_t size_bytes)
    : file_(create_sized_file(shared_path(memory_file()), size_bytes)),
      mapping_(file_, Mapping::Access::write) {}

// No page is ever given back, so the same number of them means the same ones.
const std::vector<bool>& GuestRam::used_pages() const {
  struct stat status {};
  if (::fstat(file_.get(), &status) != 0) throw_errno("cannot measure the guest's RAM");
  if (std::exchange(used_blocks_, status.st_blocks) != status.st_blocks) used_pages_ = pages_with_data(file_);
  return used_pages_;
}

void GuestRam::save(const Path& file, const PageImage& base) const {
  PageImageWriter writer(file, base);
  for (const RamRange& range : differences(base)) {
    for (std::uint64_t at = 0; at < range.length_bytes; at += kPageBytes) {
      const std::uint64_t number = (range.offset_bytes + at) / kPageBytes;
      writer.add(number, page(number));
    }
  }
  writer.finish();
}

std::vector<RamRange> GuestRam::differences(const PageImage& saved) const {
  std::vector<RamRange> ranges;
  if (saved.size_bytes() != bytes().size()) throw HarnessError("a snapshot has the wrong amount of RAM");
  const std::vector<bool>& used = used_pages();
  for (std::uint64_t number = 0; number < used.size(); ++number) {
    if ((!used[number] && saved.is_blank(number)) || page(number) == saved.page(number)) continue;
    if (ranges.empty() || ranges.back().offset_bytes + ranges.back().length_bytes != number * kPageBytes)
      ranges.push_back({number * kPageBytes, 0});
    ranges.back().length_bytes += kPageBytes;
  }
  return ranges;
}

void GuestRam::restore(const PageImage& saved, const std::vector<RamRange>& ranges) {
  for (const RamRange& range : ranges) {
    for (std::uint64_t at = 0; at < range.length_bytes; at += kPageBytes) {
      const std::uint64_t number = (range.offset_bytes + at) / kPageBytes;
      page(number) = saved.page(number);
    }
  }
}

}  // namespace rotlab
