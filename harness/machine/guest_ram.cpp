#include "harness/machine/guest_ram.hpp"

#include <array>
#include <cstring>

#include "common/error.hpp"

namespace rotlab {

GuestRam::GuestRam(std::uint64_t size_bytes)
    : file_(create_sized_file(shared_path(memory_file()), size_bytes)),
      mapping_(file_, Mapping::Access::write) {}

void GuestRam::save(const Path& file) const {
  const Descriptor output = create_sized_file(file, bytes().size());
  const std::vector<bool> used = pages_with_data(file_);
  for (std::uint64_t page = 0; page < used.size(); ++page) {
    if (used[page]) write_sparse(output, page * kPageBytes, bytes().subspan(page * kPageBytes, kPageBytes));
  }
}

void GuestRam::restore(const SparseFile& saved) {
  static constexpr std::array<std::uint8_t, kPageBytes> kZeros{};
  if (saved.bytes().size() != bytes().size()) throw HarnessError("a snapshot has the wrong amount of RAM");
  const std::vector<bool> used = pages_with_data(file_);
  for (std::uint64_t page = 0; page < used.size(); ++page) {
    if (!used[page] && !saved.holds_data(page)) continue;
    const std::uint8_t* wanted = saved.holds_data(page) ? &saved.bytes()[page * kPageBytes] : kZeros.data();
    std::uint8_t* present = &bytes()[page * kPageBytes];
    if (std::memcmp(present, wanted, kPageBytes) != 0) std::memcpy(present, wanted, kPageBytes);
  }
}

}  // namespace rotlab
