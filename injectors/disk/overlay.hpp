// A disk whose changes lie above an image that many guests share. They stay in memory up to a bound, and
// further ones go into a file.
#pragma once

#include <deque>
#include <unordered_map>

#include "common/page_image.hpp"
#include "injectors/disk/block_device.hpp"

namespace rotlab {

class Overlay : public BlockDevice {
 public:
  // Starts as all zeros.
  Overlay(std::uint64_t size_bytes, std::uint64_t memory_bytes)
      : image_(PageImage::blank(size_bytes)), most_in_memory_(memory_bytes / kPageBytes) {}

  // Drops every change. The image must have the disk's size.
  void reset(PageImage::Shared image);
  // Whether any byte differs from the image.
  bool changed() const;
  // Writes the changes to the file, and returns the disk as it now is.
  PageImage::Shared save(const Path& file) const;

  std::uint64_t size_bytes() const override { return image_->size_bytes(); }
  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
  // A full disk of the host is a HarnessError, and never the guest's.
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;
  std::errc flush() override { return kDone; }
  void peek(std::uint64_t offset_bytes, ByteSpan into) const override;

 private:
  // A page from the file is read into `spare`.
  const Page& page(std::uint64_t number, Page& spare) const;

  PageImage::Shared image_;
  std::size_t most_in_memory_;
  // By the number of each changed page. The first slots are in memory, and the others in the file.
  std::unordered_map<std::uint64_t, std::size_t> slots_;
  std::deque<Page> in_memory_;
  Descriptor overflow_;
};

}  // namespace rotlab
