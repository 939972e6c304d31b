#include "harness/session/tree_requests.hpp"

#include "harness/agent/pattern.hpp"

namespace rotlab {
namespace {

// More than any file of the tree, so that one that has grown is seen to have.
constexpr std::uint64_t kMostBytesRead = 2 * kProbeFileBytes;

Request with_path(const std::string& operation, const std::string& path, Json more) {
  more["op"] = operation;
  more["path"] = guest_path(path);
  return {operation + " " + path, more};
}

Request inspect(const std::string& name, const Json& looks) {
  return {name, {{"op", "inspect"}, {"looks", looks}}};
}

}  // namespace

std::string guest_path(const std::string& path) { return kMountPoint + "/" + path; }

std::string relative_path(const std::string& path) {
  return path.starts_with(guest_path("")) ? path.substr(guest_path("").size()) : path;
}

Request Overwrite::request(bool synced) const {
  return with_path("write", kProbeFile,
                   {{"offset_bytes", offset_bytes},
                    {"length_bytes", length_bytes},
                    {"file", ProbeTree::initial().find(kProbeFile)->file},
                    {"version", version},
                    {"fsync", synced}});
}

namespace request {

Request on_path(const std::string& operation, const std::string& path) {
  return with_path(operation, path, Json::object());
}

Request from_to(const std::string& operation, const std::string& path, const std::string& to) {
  return with_path(operation, path, {{"to", guest_path(to)}});
}

Request truncate(const std::string& path, std::uint64_t size_bytes) {
  return with_path("truncate", path, {{"size_bytes", size_bytes}});
}

Request create(const std::string& path, std::uint32_t file, std::uint64_t size_bytes, std::uint8_t version,
               bool synced) {
  const Json content{{"create", true}, {"offset_bytes", 0},  {"length_bytes", size_bytes},
                     {"file", file},   {"version", version}, {"fsync", synced}};
  return {"create " + path, with_path("write", path, content).body};
}

Request read(const std::string& path, std::uint64_t offset_bytes) {
  const Json look{{"path", guest_path(path)}, {"offset_bytes", offset_bytes}, {"most_bytes", kMostBytesRead}};
  return inspect("read " + path, Json::array({look}));
}

Request survey(const Strings& paths) {
  Json looks = Json::array();
  for (const auto& path : paths) looks.push_back({{"path", guest_path(path)}, {"attributes", true}});
  looks.push_back({{"path", guest_path(kProbeDirectory)}, {"names", true}});
  return inspect("look at " + joined(paths, " and "), looks);
}

Request verify(std::span<const ProbeTree> trees) {
  std::map<std::string, bool> is_directory;
  for (const ProbeTree& tree : trees) {
    for (const auto& [path, entry] : tree.entries()) is_directory[path] = entry.directory;
  }
  Json looks = Json::array();
  for (const auto& [path, directory] : is_directory) {
    looks.push_back({{"path", guest_path(path)},
                     {"attributes", true},
                     {directory ? "names" : "most_bytes", kMostBytesRead}});
  }
  return inspect("verify the tree", looks);
}

// A map has each directory before what is in it. Times come last, because making an entry changes its
// directory's.
Script fill(const ProbeTree& tree) {
  Script entries;
  Script times;
  for (const auto& [path, entry] : tree.entries()) {
    entries.push_back(entry.directory ? on_path("mkdir", path)
                                      : create(path, entry.file, entry.versions.size() * kSectorBytes));
    times.push_back(with_path("set-time", path, {{"seconds", entry.modified_seconds.value_or(0)}}));
  }
  return entries + times;
}

}  // namespace request
}  // namespace rotlab
