// Requests to the agent about the probe tree. They take paths that are relative to the mount point.
#pragma once

#include <span>

#include "harness/verdict/probe_tree.hpp"
#include "targets/script.hpp"

namespace rotlab {

std::string guest_path(const std::string& path);
std::string relative_path(const std::string& path);

// One version written over a part of the probe file.
struct Overwrite {
  std::uint64_t offset_bytes;
  std::uint64_t length_bytes;
  std::uint8_t version;

  Request request(bool synced) const;
  void apply(ProbeTree& tree) const { tree.overwrite(kProbeFile, offset_bytes, length_bytes, version); }
};

namespace request {

// An operation whose only argument is a path, such as "mkdir".
Request on_path(const std::string& operation, const std::string& path);
// "link" or "rename".
Request from_to(const std::string& operation, const std::string& path, const std::string& to);
Request truncate(const std::string& path, std::uint64_t size_bytes);
Request create(const std::string& path, std::uint32_t file, std::uint64_t size_bytes,
               std::uint8_t version = 0, bool synced = false);
Request read(const std::string& path, std::uint64_t offset_bytes = 0);
// The attributes of the paths, and the entries of the probe directory.
Request survey(const Strings& paths);
// Everything at each path that any of the trees has.
Request verify(std::span<const ProbeTree> trees);

// Makes the tree in an empty file system.
Script fill(const ProbeTree& tree);

}  // namespace request
}  // namespace rotlab
