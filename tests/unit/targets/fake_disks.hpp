#pragma once

#include <map>

#include "targets/sites.hpp"

namespace rotlab {

// Disks of zeros, but for what a test puts on them. Their tools all say the same.
class FakeDisks : public DiskInspector {
 public:
  explicit FakeDisks(std::string output, std::size_t count = 1) : output_(std::move(output)), count_(count) {}

  void put(std::size_t disk, std::uint64_t offset_bytes, std::string_view text) {
    for (const char byte : text) bytes_[{disk, offset_bytes++}] = byte;
  }

  std::string run(const Script& /*script*/) override { return output_; }
  Bytes read(const Extent& extent) override {
    Bytes bytes(extent.length_bytes);
    const auto end = bytes_.lower_bound({extent.disk, extent.end_bytes()});
    for (auto byte = bytes_.lower_bound({extent.disk, extent.offset_bytes}); byte != end; ++byte)
      bytes[byte->first.second - extent.offset_bytes] = byte->second;
    return bytes;
  }
  std::size_t count() const override { return count_; }
  std::uint64_t size_bytes() const override { return 128 << 20; }

 private:
  std::string output_;
  std::size_t count_;
  std::map<std::pair<std::size_t, std::uint64_t>, std::uint8_t> bytes_;
};

}  // namespace rotlab
