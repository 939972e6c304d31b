// Knowing a structure on disk by the bytes that mark it.
#pragma once

#include <algorithm>
#include <string_view>

#include "injectors/disk/block_device.hpp"

namespace rotlab {

struct Magic {
  std::size_t offset_bytes;
  std::string_view bytes;
  const char* structure;
};

// The structure of the first mark that the block has, or nothing.
inline std::string structure_by_magic(ByteView block, std::initializer_list<Magic> marks) {
  const std::string_view text(reinterpret_cast<const char*>(block.data()), block.size());
  for (const Magic& mark : marks) {
    if (text.substr(std::min(mark.offset_bytes, text.size())).starts_with(mark.bytes)) return mark.structure;
  }
  return {};
}

}  // namespace rotlab
