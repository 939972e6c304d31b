// A guest's RAM, as a file that both QEMU and the controller map.
#pragma once

#include "common/sparse_file.hpp"

namespace rotlab {

class GuestRam {
 public:
  explicit GuestRam(std::uint64_t size_bytes);

  Path path() const { return shared_path(file_); }
  ByteSpan bytes() const { return mapping_.bytes(); }

  void save(const Path& file) const;
  // Copies only the pages that differ.
  void restore(const SparseFile& saved);

 private:
  Descriptor file_;
  Mapping mapping_;
};

}  // namespace rotlab
