// A file or folder of the host that a campaign names.
#pragma once

#include <memory>

#include "common/files.hpp"
#include "common/json.hpp"

namespace rotlab {

// One file, folder or link within a HostFile.
struct FileEntry {
  std::string name;        // From the top, which itself has the empty name.
  std::uint32_t mode = 0;  // As stat(2) gives it: the type and the permissions.
  std::string content;     // For a link, where it leads.
};

// It is known by its content, so that a cache notices a change and not a move. Failures are HarnessErrors.
struct HostFile {
  enum class Use {
    build,  // A kernel or a source tree, of which only the content matters.
    copy,   // It goes into the guest as it is.
  };

  Path path;  // Empty for none.
  // Of all that its use depends on: names and content, and for a copy also every mode and empty folders.
  std::string digest;
  std::uint64_t size_bytes = 0;
  // Owns the temporary folder of a restored file.
  std::shared_ptr<const void> storage;

  // Reads it all. A link within a folder counts by where it leads. A .git within a folder is no part of it,
  // since it can hold a project's whole history and its access tokens.
  static HostFile at(const Path& path, Use use = Use::build);
  // A copy in a temporary folder, which lasts as long as any HostFile that refers to it.
  static HostFile restored(const std::vector<FileEntry>& entries);

  // All of a copy, each folder before what is in it. It must not have changed since `at`.
  std::vector<FileEntry> entries() const;
  // Copies it to `place`, which must not exist.
  void copy_to(const Path& place) const;
  explicit operator bool() const { return !path.empty(); }
};

inline void to_json(Json& json, const HostFile& file) { json = file.digest; }

}  // namespace rotlab
