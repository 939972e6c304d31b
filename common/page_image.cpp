// A file has the pages one after another, and then words of 64 bits: each page's number, how many numbers
// there are, and the image's size in bytes. A page that has become all zeros has only its number, with the
// top bit set.
#include "common/page_image.hpp"

#include <fcntl.h>

#include <cstring>

#include "common/error.hpp"

namespace rotlab {
namespace {

constexpr std::uint64_t kZeroed = std::uint64_t{1} << 63;
constexpr std::size_t kWordBytes = sizeof(std::uint64_t);

}  // namespace

PageImage::Shared PageImage::blank(std::uint64_t size_bytes) {
  const auto image = std::make_shared<PageImage>();
  image->size_bytes_ = size_bytes;
  image->chunks_.resize((size_bytes + kChunkPages * kPageBytes - 1) / (kChunkPages * kPageBytes));
  return image;
}

PageImage::Shared PageImage::load(const Path& file, Shared base) {
  const auto image = std::make_shared<PageImage>();
  image->mapping_ = std::make_unique<Mapping>(open_file(file, O_RDONLY), Mapping::Access::read);
  const ByteView bytes = image->mapping_->bytes();
  const auto require = [&](bool holds) {
    if (!holds) throw HarnessError(file.string() + " is damaged: run rotlab cache clean");
  };
  const auto word_from_end = [&](std::uint64_t place) {
    std::uint64_t word = 0;
    require(place <= bytes.size() / kWordBytes);
    std::memcpy(&word, &bytes[bytes.size() - place * kWordBytes], kWordBytes);
    return word;
  };
  image->size_bytes_ = word_from_end(1);
  image->base_ = base ? std::move(base) : blank(image->size_bytes_);
  require(image->base_->size_bytes_ == image->size_bytes_);
  image->chunks_ = image->base_->chunks_;

  std::size_t stored = 0;
  std::shared_ptr<Chunk> own;
  for (std::uint64_t left = word_from_end(2); left > 0; --left) {
    const std::uint64_t word = word_from_end(left + 2);
    const std::uint64_t number = word & ~kZeroed;
    require(number / kChunkPages < image->chunks_.size());
    std::shared_ptr<const Chunk>& chunk = image->chunks_[number / kChunkPages];
    if (!own || chunk != own) chunk = own = std::make_shared<Chunk>(chunk ? *chunk : Chunk{});
    require(word != number || ++stored <= bytes.size() / kPageBytes);
    (*own)[number % kChunkPages] =
        word != number ? nullptr : reinterpret_cast<const Page*>(&bytes[(stored - 1) * kPageBytes]);
  }
  return image;
}

PageImageWriter::PageImageWriter(const Path& file, const PageImage& base)
    : file_(create_sized_file(file, 0)), base_(base) {}

void PageImageWriter::add(std::uint64_t number, const Page& content) {
  if (content == base_.page(number)) return;
  const bool zeroed = content == Page{};
  index_.push_back(zeroed ? number | kZeroed : number);
  if (!zeroed) write_at(file_, stored_++ * kPageBytes, content);
}

void PageImageWriter::finish() {
  index_.push_back(index_.size());
  index_.push_back(base_.size_bytes());
  write_at(file_, stored_ * kPageBytes,
           {reinterpret_cast<const std::uint8_t*>(index_.data()), index_.size() * kWordBytes});
}

}  // namespace rotlab
