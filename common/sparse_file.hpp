// Large files that are mostly zeros: disk images and guest RAM.
#pragma once

#include "common/files.hpp"

namespace rotlab {

inline constexpr std::uint64_t kPageBytes = 4096;

// Makes or empties a file, and leaves it as one hole of that size.
Descriptor create_sized_file(const Path& path, std::uint64_t size_bytes);
void write_at(const Descriptor& file, std::uint64_t offset_bytes, ByteView content);
// Writes the non-zero pages of `content` at `offset_bytes`, so that a new file stays sparse.
void write_sparse(const Descriptor& file, std::uint64_t offset_bytes, ByteView content);
// For each page of the file, whether it lies outside every hole.
std::vector<bool> pages_with_data(const Descriptor& file);

}  // namespace rotlab
