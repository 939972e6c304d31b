// A guest's RAM, as a file that both QEMU and the controller map.
#pragma once

#include "common/page_image.hpp"

namespace rotlab {

struct RamRange {
  std::uint64_t offset_bytes = 0;
  std::uint64_t length_bytes = 0;
};

class GuestRam {
 public:
  explicit GuestRam(std::uint64_t size_bytes);

  Path path() const { return shared_path(file_); }
  ByteSpan bytes() const { return mapping_.bytes(); }

  // Writes the pages that differ from the base.
  void save(const Path& file, const PageImage& base) const;
  // The runs of pages that are not as they were saved.
  std::vector<RamRange> differences(const PageImage& saved) const;
  void restore(const PageImage& saved, const std::vector<RamRange>& ranges);

 private:
  const std::vector<bool>& used_pages() const;
  Page& page(std::uint64_t number) const { return *reinterpret_cast<Page*>(&bytes()[number * kPageBytes]); }

  Descriptor file_;
  Mapping mapping_;
  mutable std::vector<bool> used_pages_;
  mutable std::int64_t used_blocks_ = -1;
};

}  // namespace rotlab
