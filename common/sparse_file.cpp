#include "common/sparse_file.hpp"

#include <fcntl.h>

#include <array>
#include <cstring>

#include "common/error.hpp"

namespace rotlab {

void write_at(const Descriptor& file, std::uint64_t offset_bytes, ByteView content) {
  while (!content.empty()) {
    const auto count = ::pwrite(file.get(), content.data(), content.size(), static_cast<off_t>(offset_bytes));
    if (count < 0) {
      const int cause = errno;
      std::error_code ignored;
      const Path name = std::filesystem::read_symlink(shared_path(file), ignored);
      errno = cause;
      throw_errno("cannot write " + name.string());
    }
    content = content.subspan(count);
    offset_bytes += count;
  }
}

Descriptor create_sized_file(const Path& path, std::uint64_t size_bytes) {
  Descriptor file = open_file(path, O_RDWR | O_CREAT | O_TRUNC);
  if (::ftruncate(file.get(), static_cast<off_t>(size_bytes)) != 0)
    throw_errno("cannot size " + path.string());
  return file;
}

void write_sparse(const Descriptor& file, std::uint64_t offset_bytes, ByteView content) {
  static constexpr std::array<std::uint8_t, kPageBytes> kZeros{};
  std::size_t run_start = 0;
  for (std::size_t at = 0; at < content.size(); at += kZeros.size()) {
    const std::size_t length = std::min(kZeros.size(), content.size() - at);
    if (std::memcmp(&content[at], kZeros.data(), length) != 0) continue;
    write_at(file, offset_bytes + run_start, content.subspan(run_start, at - run_start));
    run_start = at + length;
  }
  write_at(file, offset_bytes + run_start, content.subspan(run_start));
}

std::vector<bool> pages_with_data(const Descriptor& file) {
  std::vector<bool> pages((::lseek(file.get(), 0, SEEK_END) + kPageBytes - 1) / kPageBytes);
  for (off_t start = 0; (start = ::lseek(file.get(), start, SEEK_DATA)) >= 0;) {
    const off_t end = ::lseek(file.get(), start, SEEK_HOLE);
    if (end < 0) break;
    for (std::uint64_t page = start / kPageBytes; page * kPageBytes < static_cast<std::uint64_t>(end);
         ++page) {
      pages[page] = true;
    }
    start = end;
  }
  if (errno != ENXIO) throw_errno("cannot find the holes of a file");
  return pages;
}

}  // namespace rotlab
