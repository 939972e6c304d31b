#include "harness/verdict/probe_tree.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "common/random.hpp"
#include "harness/agent/pattern.hpp"

namespace rotlab {
namespace {

// Enough, with names that do not compress, to give the directory a block of its own on every file system.
constexpr int kNeighbours = 12;
constexpr std::int64_t kFirstModified = 1'000'000'000;

std::string parent_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "." : path.substr(0, slash);
}

}  // namespace

ProbeTree ProbeTree::initial() {
  ProbeTree tree;
  tree.make_directory(kProbeDirectory);
  tree.make_directory(kEmptyDirectory);
  tree.create(kProbeFile, 1, kProbeFileBytes);
  tree.create(kOtherFile, 2, 16 << 10);
  Random random(1);
  for (int index = 0; index < kNeighbours; ++index) {
    tree.create(fmt::format("{}/{:016x}", kProbeDirectory, random.next()), 10 + index, 1 << 10);
  }
  std::int64_t seconds = kFirstModified;
  for (auto& [path, entry] : tree.entries_)
    entry.modified_seconds = seconds += 2;  // FAT keeps even seconds only.
  return tree;
}

const TreeEntry* ProbeTree::find(const std::string& path) const {
  const auto found = entries_.find(path);
  return found == entries_.end() ? nullptr : &found->second;
}

Strings ProbeTree::names_in(const std::string& directory) const {
  Strings names;
  for (const auto& [path, entry] : entries_) {
    if (parent_of(path) == directory) names.push_back(path.substr(path.rfind('/') + 1));
  }
  return names;
}

std::uint64_t ProbeTree::links_to(const TreeEntry& file) const {
  return std::ranges::count_if(entries_, [&](const auto& entry) {
    return entry.second.file == file.file && entry.second.first_version == file.first_version;
  });
}

void ProbeTree::touch_parent(const std::string& path) {
  if (const auto parent = entries_.find(parent_of(path)); parent != entries_.end())
    parent->second.modified_seconds.reset();
}

void ProbeTree::create(const std::string& path, std::uint32_t file, std::uint64_t size_bytes,
                       std::uint8_t version) {
  entries_[path] = {.file = file,
                    .versions = std::vector<std::uint8_t>(size_bytes / kSectorBytes, version),
                    .first_version = version};
  touch_parent(path);
}

void ProbeTree::overwrite(const std::string& path, std::uint64_t offset_bytes, std::uint64_t length_bytes,
                          std::uint8_t version) {
  TreeEntry& entry = entries_.at(path);
  for (std::uint64_t at = offset_bytes; at < offset_bytes + length_bytes; at += kSectorBytes) {
    entry.versions.at(at / kSectorBytes) = version;
  }
  entry.modified_seconds.reset();
}

void ProbeTree::append(const std::string& path, std::uint64_t length_bytes, std::uint8_t version) {
  TreeEntry& entry = entries_.at(path);
  entry.versions.resize(entry.versions.size() + length_bytes / kSectorBytes, version);
  entry.modified_seconds.reset();
}

void to_json(Json& json, const ProbeTree& tree) {
  for (const auto& [path, entry] : tree.entries_) {
    json[path] = {entry.directory, entry.file, entry.versions,
                  entry.modified_seconds ? Json(*entry.modified_seconds) : Json(), entry.first_version};
  }
}

void from_json(const Json& json, ProbeTree& tree) {
  for (const auto& [path, entry] : json.items()) {
    tree.entries_[path] = {entry.at(0), entry.at(1), entry.at(2),
                           entry.at(3).is_null() ? std::nullopt : std::optional(entry[3].get<std::int64_t>()),
                           entry.at(4)};
  }
}

void ProbeTree::truncate(const std::string& path, std::uint64_t size_bytes) {
  entries_.at(path).versions.resize(size_bytes / kSectorBytes);
  entries_.at(path).modified_seconds.reset();
}

void ProbeTree::link(const std::string& path, const std::string& to) {
  entries_[to] = entries_.at(path);
  touch_parent(to);
}

void ProbeTree::make_directory(const std::string& path) {
  entries_[path] = {.directory = true};
  touch_parent(path);
}

void ProbeTree::remove(const std::string& path) {
  entries_.erase(path);
  touch_parent(path);
}

}  // namespace rotlab
