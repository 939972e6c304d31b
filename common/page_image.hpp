// Guest RAM or a disk as it once was. Its file holds only the pages that differ from an earlier image's.
#pragma once

#include <array>
#include <memory>

#include "common/sparse_file.hpp"

namespace rotlab {

using Page = std::array<std::uint8_t, kPageBytes>;

class PageImage {
 public:
  using Shared = std::shared_ptr<const PageImage>;

  // All zeros.
  static Shared blank(std::uint64_t size_bytes);
  // The file must have been written on that base. With none, it was written on a blank one.
  static Shared load(const Path& file, Shared base = nullptr);

  std::uint64_t size_bytes() const { return size_bytes_; }
  const Page& page(std::uint64_t number) const {
    const auto& chunk = chunks_[number / kChunkPages];
    const Page* found = chunk ? (*chunk)[number % kChunkPages] : nullptr;
    return found != nullptr ? *found : kZeros;
  }
  bool is_blank(std::uint64_t number) const { return &page(number) == &kZeros; }

 private:
  // An image shares each chunk of its table with its base, until one of the chunk's pages differs.
  static constexpr std::size_t kChunkPages = 512;
  using Chunk = std::array<const Page*, kChunkPages>;
  static constexpr Page kZeros{};

  std::uint64_t size_bytes_ = 0;
  Shared base_;
  std::unique_ptr<Mapping> mapping_;
  std::vector<std::shared_ptr<const Chunk>> chunks_;
};

class PageImageWriter {
 public:
  PageImageWriter(const Path& file, const PageImage& base);

  // In rising order. A page that is not added is the base's.
  void add(std::uint64_t number, const Page& content);
  void finish();

 private:
  Descriptor file_;
  const PageImage& base_;
  std::uint64_t stored_ = 0;
  std::vector<std::uint64_t> index_;
};

}  // namespace rotlab
