// Whole files, mappings and temporary folders. Every failure is a HarnessError that names the file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/descriptor.hpp"

namespace rotlab {

using Path = std::filesystem::path;
using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;
using ByteSpan = std::span<std::uint8_t>;

// open(2), with O_CLOEXEC added.
Descriptor open_file(const Path& path, int flags);
std::string read_file(const Path& path);
void write_file(const Path& path, std::string_view content);

// A file that has no name, lives in RAM, and goes when its last user does.
Descriptor memory_file(std::string_view content = {});

// One that has no name, and lives in $TMPDIR or else in /var/tmp, which unlike /tmp is always on a disk.
Descriptor nameless_disk_file();

// A name by which another process of this user can open the descriptor. It is short and plain whatever the
// file's real name is, so it needs no quoting and fits a socket address.
Path shared_path(const Descriptor& descriptor);

// A shared mapping of a whole file.
class Mapping {
 public:
  enum class Access { read, write };

  Mapping(const Descriptor& file, Access access);
  Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  ~Mapping();

  ByteSpan bytes() const { return bytes_; }

 private:
  ByteSpan bytes_;
};

// A private folder that is removed with its content. It is locked while in use; making one also removes those
// that killed processes left in the same parent.
class TemporaryFolder {
 public:
  // The default parent is $TMPDIR.
  explicit TemporaryFolder(const Path& parent = {});
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  const Path& path() const { return path_; }
  Path short_path() const { return shared_path(folder_); }

 private:
  Path path_;
  Descriptor folder_;
  Descriptor lock_;
};

}  // namespace rotlab
