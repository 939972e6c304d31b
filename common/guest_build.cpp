#include "common/guest_build.hpp"

#include <fcntl.h>

#include <map>

#include "common/error.hpp"
#include "common/hash.hpp"

namespace rotlab {
namespace {

std::string digest_of_file(const Path& file) {
  if (!std::filesystem::is_regular_file(file)) throw HarnessError(file.string() + " is no file or folder");
  const Mapping content(open_file(file, O_RDONLY), Mapping::Access::read);
  const bool runs = (std::filesystem::status(file).permissions() & std::filesystem::perms::owner_exec) !=
                    std::filesystem::perms::none;
  return hash_text({reinterpret_cast<const char*>(content.bytes().data()), content.bytes().size()}) +
         (runs ? "x" : "");
}

}  // namespace

HostFile HostFile::at(const Path& path) {
  namespace fs = std::filesystem;
  try {
    if (!fs::is_directory(path)) return {path, digest_of_file(path)};
    std::map<std::string, std::string> digests;
    for (auto entry = fs::recursive_directory_iterator(path); entry != fs::end(entry); ++entry) {
      const std::string name = entry->path().lexically_relative(path);
      if (entry->path().filename() == ".git") {
        entry.disable_recursion_pending();
      } else if (entry->is_symlink()) {
        digests[name] = fs::read_symlink(*entry);
      } else if (entry->is_regular_file()) {
        digests[name] = digest_of_file(*entry);
      }
    }
    return {path, hash_text(to_text(digests))};
  } catch (const fs::filesystem_error& error) {
    throw HarnessError("cannot read " + error.path1().string() + ": " + error.code().message());
  }
}

}  // namespace rotlab
