#include "harness/image/manifest.hpp"

#include <fcntl.h>
#include <fmt/core.h>

#include "common/json.hpp"

namespace rotlab {
namespace {

struct FileFacts {
  std::string name;
  std::uint64_t size_bytes = 0;
  std::int64_t modified = 0;
  std::uint64_t checksum = 0;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(FileFacts, name, size_bytes, modified, checksum)

std::uint64_t checksum_of(const Path& path) {
  const Mapping file(open_file(path, O_RDONLY), Mapping::Access::read);
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(file.bytes().data()), file.bytes().size()});
}

std::int64_t time_of(const Path& path) {
  return std::filesystem::last_write_time(path).time_since_epoch().count();
}

std::optional<std::vector<FileFacts>> read_manifest(const Path& folder) {
  if (!std::filesystem::exists(manifest_of(folder))) return std::nullopt;
  try {
    return Json::from_cbor(read_file(manifest_of(folder))).get<std::vector<FileFacts>>();
  } catch (const Json::exception&) {
    return std::nullopt;
  }
}

}  // namespace

Path manifest_of(const Path& folder) { return folder / "manifest"; }

void write_manifest(const Path& folder) {
  std::vector<FileFacts> files;
  for (const auto& file : std::filesystem::recursive_directory_iterator(folder)) {
    if (file.is_symlink() || !file.is_regular_file()) continue;
    files.push_back(
        {file.path().lexically_relative(folder), file.file_size(), time_of(file), checksum_of(file)});
  }
  std::string bytes;
  Json::to_cbor(files, bytes);
  write_file(manifest_of(folder), bytes);
}

void remove_manifest(const Path& folder) { ::unlink(manifest_of(folder).c_str()); }

std::optional<std::string> find_damage(const Path& folder) {
  const auto files = read_manifest(folder);
  if (!files) return "its manifest cannot be read";
  for (const FileFacts& file : *files) {
    const Path path = folder / file.name;
    std::error_code missing;
    const std::uint64_t size_bytes = std::filesystem::file_size(path, missing);
    if (missing) return file.name + " is missing";
    if (size_bytes != file.size_bytes)
      return fmt::format("{} has {} bytes of {}", file.name, size_bytes, file.size_bytes);
    if (time_of(path) != file.modified && checksum_of(path) != file.checksum)
      return file.name + " has changed";
  }
  return std::nullopt;
}

}  // namespace rotlab
