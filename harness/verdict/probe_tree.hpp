// The controller's model of the data under test. Paths are relative to the mount point, which is ".".
#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "common/json.hpp"
#include "common/text.hpp"

namespace rotlab {

inline const std::string kProbeDirectory = "dir";
inline const std::string kProbeFile = "dir/file";
inline const std::string kOtherFile = "other";
inline const std::string kEmptyDirectory = "dir/sub";
inline constexpr std::uint64_t kProbeFileBytes = 512 << 10;

struct TreeEntry {
  bool directory = false;
  std::uint32_t file = 0;                        // The number in its pattern. Links share it.
  std::vector<std::uint8_t> versions;            // Of each sector.
  std::optional<std::int64_t> modified_seconds;  // Nothing once the guest has set it.
  std::uint8_t first_version = 0;                // Tells a file from an earlier one with its number.

  bool operator==(const TreeEntry&) const = default;
};

class ProbeTree {
 public:
  static ProbeTree initial();

  const std::map<std::string, TreeEntry>& entries() const { return entries_; }
  const TreeEntry* find(const std::string& path) const;
  Strings names_in(const std::string& directory) const;
  std::uint64_t links_to(const TreeEntry& file) const;

  // Each does to the model what the system call does to the file system.
  void create(const std::string& path, std::uint32_t file, std::uint64_t size_bytes,
              std::uint8_t version = 0);
  void overwrite(const std::string& path, std::uint64_t offset_bytes, std::uint64_t length_bytes,
                 std::uint8_t version);
  void append(const std::string& path, std::uint64_t length_bytes, std::uint8_t version);
  void truncate(const std::string& path, std::uint64_t size_bytes);
  void link(const std::string& path, const std::string& to);
  void make_directory(const std::string& path);
  void remove(const std::string& path);

  bool operator==(const ProbeTree&) const = default;

  friend void to_json(Json& json, const ProbeTree& tree);
  friend void from_json(const Json& json, ProbeTree& tree);

 private:
  void touch_parent(const std::string& path);

  std::map<std::string, TreeEntry> entries_;
};

}  // namespace rotlab
