// A disk whose changes stay in memory, above an image that many guests share.
#pragma once

#include <array>
#include <memory>
#include <unordered_map>

#include "common/sparse_file.hpp"
#include "injectors/disk/block_device.hpp"

namespace rotlab {

class Overlay : public BlockDevice {
 public:
  // Starts as all zeros.
  explicit Overlay(std::uint64_t size_bytes) : size_bytes_(size_bytes) {}

  // Drops every change. The image must have the disk's size.
  void reset(std::shared_ptr<const SparseFile> image);
  // Whether any byte differs from the image.
  bool changed() const;

  std::uint64_t size_bytes() const override { return size_bytes_; }
  std::errc read(std::uint64_t offset_bytes, ByteSpan into) override;
  std::errc write(std::uint64_t offset_bytes, ByteView data) override;
  std::errc flush() override { return kDone; }
  void peek(std::uint64_t offset_bytes, ByteSpan into) const override;

 private:
  using Page = std::array<std::uint8_t, kPageBytes>;

  void read_image(std::uint64_t offset_bytes, ByteSpan into) const;

  std::uint64_t size_bytes_;
  std::shared_ptr<const SparseFile> image_;
  std::unordered_map<std::uint64_t, Page> pages_;
};

}  // namespace rotlab
