#include "harness/machine/guest_ram.hpp"

#include <sys/stat.h>

#include <array>
#include <cstring>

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

void GuestRam::save(const Path& file) const {
  const Descriptor output = create_sized_file(file, bytes().size());
  const std::vector<bool>& used = used_pages();
  for (std::uint64_t page = 0; page < used.size(); ++page) {
    if (used[page]) write_sparse(output, page * kPageBytes, bytes().subspan(page * kPageBytes, kPageBytes));
  }
}

std::vector<RamRange> GuestRam::differences(const SparseFile& saved) const {
  std::vector<RamRange> ranges;
  static constexpr std::array<std::uint8_t, kPageBytes> kZeros{};
  if (saved.bytes().size() != bytes().size()) throw HarnessError("a snapshot has the wrong amount of RAM");
  const std::vector<bool>& used = used_pages();
  for (std::uint64_t page = 0; page < used.size(); ++page) {
    if (!used[page] && !saved.holds_data(page)) continue;
    const std::uint8_t* wanted = saved.holds_data(page) ? &saved.bytes()[page * kPageBytes] : kZeros.data();
    if (std::memcmp(&bytes()[page * kPageBytes], wanted, kPageBytes) == 0) continue;
    if (ranges.empty() || ranges.back().offset_bytes + ranges.back().length_bytes != page * kPageBytes)
      ranges.push_back({page * kPageBytes, 0});
    ranges.back().length_bytes += kPageBytes;
  }
  return ranges;
}

void GuestRam::restore(const SparseFile& saved, const std::vector<RamRange>& ranges) {
  for (const RamRange& range : ranges) {
    for (std::uint64_t at = range.offset_bytes; at < range.offset_bytes + range.length_bytes;
         at += kPageBytes) {
      if (saved.holds_data(at / kPageBytes)) {
        std::memcpy(&bytes()[at], &saved.bytes()[at], kPageBytes);
      } else {
        std::memset(&bytes()[at], 0, kPageBytes);
      }
    }
  }
}

}  // namespace rotlab
