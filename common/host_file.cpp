#include "common/host_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <functional>
#include <map>
#include <set>

#include "common/error.hpp"
#include "common/hash.hpp"

namespace rotlab {
namespace {

namespace fs = std::filesystem;

struct SeenEntry {
  std::string name;
  std::uint32_t mode = 0;
  std::string_view content;
};
using EntryVisitor = std::function<void(const SeenEntry&)>;

// The top is followed if it is a link. Devices, pipes and sockets within a folder are left out.
void walk(const Path& path, SeenEntry entry, const EntryVisitor& visit) {
  const bool top = entry.name.empty();
  struct stat status {};
  const bool found = (top ? ::stat(path.c_str(), &status) : ::lstat(path.c_str(), &status)) == 0;
  entry.mode = status.st_mode;
  if (top && !S_ISREG(entry.mode) && !S_ISDIR(entry.mode))
    throw HarnessError(path.string() + " is no file or folder");
  if (!found) throw_errno("cannot read " + path.string());
  if (S_ISLNK(entry.mode)) {
    const std::string destination = fs::read_symlink(path);
    entry.content = destination;
    visit(entry);
  } else if (S_ISREG(entry.mode)) {
    const Mapping content(open_file(path, O_RDONLY), Mapping::Access::read);
    entry.content = {reinterpret_cast<const char*>(content.bytes().data()), content.bytes().size()};
    visit(entry);
  } else if (S_ISDIR(entry.mode)) {
    visit(entry);
    for (const Path& child : std::set<Path>(fs::directory_iterator(path), {})) {
      if (child.filename() != ".git") walk(child, {.name = entry.name / child.filename()}, visit);
    }
  }
}

// Also shows each entry to `visit`, so that what that sees is what the digest covers.
HostFile read_host_file(const Path& path, HostFile::Use use, const EntryVisitor& visit) {
  HostFile file{.path = path};
  const bool is_copy = use == HostFile::Use::copy;
  std::string listing;
  try {
    walk(path, {}, [&](const SeenEntry& entry) {
      const std::uint32_t mode = is_copy ? entry.mode : entry.mode & (S_IFMT | S_IXUSR);
      if (is_copy || !S_ISDIR(mode))
        listing += entry.name + '\0' + std::to_string(mode) + '\0' + hash_text(entry.content);
      file.size_bytes += entry.name.size() + entry.content.size();
      if (visit) visit(entry);
    });
  } catch (const fs::filesystem_error& error) {
    throw HarnessError("cannot read " + error.path1().string() + ": " + error.code().message());
  }
  file.digest = hash_text(listing);
  return file;
}

// Entries come from a database, which may be anybody's. Each must be new, and directly in a folder that was
// made here, so none can lead outside.
class RestoredTree {
 public:
  RestoredTree() = default;
  RestoredTree(const RestoredTree&) = delete;
  RestoredTree& operator=(const RestoredTree&) = delete;

  // A folder that cannot be written cannot be emptied.
  ~RestoredTree() {
    for (const auto& folder : folders_) ::chmod(place_of(folder.first).c_str(), S_IRWXU);
  }

  Path place_of(const std::string& name) const {
    const Path top = parent_.path() / "restored";
    return name.empty() ? top : top / name;
  }

  void add(const FileEntry& entry) {
    const Path name = entry.name;
    const Path place = place_of(entry.name);
    const bool inside =
        name.empty() ? !S_ISLNK(entry.mode) : name.is_relative() && folders_.contains(name.parent_path());
    if (!inside || fs::exists(fs::symlink_status(place)))
      throw HarnessError("\"" + entry.name + "\" is no new name within the folder");
    if (S_ISLNK(entry.mode)) return fs::create_symlink(entry.content, place);
    if (S_ISDIR(entry.mode)) {
      fs::create_directory(place);
      folders_[entry.name] = entry.mode;
      return;
    }
    write_file(place, entry.content);
    set_mode(entry.name, entry.mode);
  }

  void set_folder_modes() const {
    for (auto folder = folders_.rbegin(); folder != folders_.rend(); ++folder)
      set_mode(folder->first, folder->second);
  }

 private:
  void set_mode(const std::string& name, std::uint32_t mode) const {
    fs::permissions(place_of(name), static_cast<fs::perms>(mode) & fs::perms::mask);
  }

  TemporaryFolder parent_;
  std::map<std::string, std::uint32_t> folders_;  // With their modes.
};

}  // namespace

HostFile HostFile::at(const Path& path, Use use) { return read_host_file(path, use, {}); }

HostFile HostFile::restored(const std::vector<FileEntry>& entries) {
  const auto tree = std::make_shared<RestoredTree>();
  try {
    for (const FileEntry& entry : entries) tree->add(entry);
    tree->set_folder_modes();
  } catch (const fs::filesystem_error& error) {
    throw HarnessError("cannot write " + error.path1().string() + ": " + error.code().message());
  }
  HostFile file = at(tree->place_of(""), Use::copy);
  file.storage = tree;
  return file;
}

void HostFile::copy_to(const Path& place) const {
  walk(path, {}, [&](const SeenEntry& entry) {
    const Path copy = entry.name.empty() ? place : place / entry.name;
    if (S_ISLNK(entry.mode)) return fs::create_symlink(entry.content, copy);
    if (S_ISDIR(entry.mode)) {
      fs::create_directory(copy);
    } else {
      write_file(copy, entry.content);
    }
    // A folder stays writable, so that it can be filled.
    fs::permissions(
        copy, static_cast<fs::perms>(entry.mode | (S_ISDIR(entry.mode) ? S_IRWXU : 0)) & fs::perms::mask);
  });
}

std::vector<FileEntry> HostFile::entries() const {
  std::vector<FileEntry> found;
  const HostFile now = read_host_file(path, Use::copy, [&](const SeenEntry& entry) {
    found.push_back({.name = entry.name, .mode = entry.mode, .content = std::string(entry.content)});
  });
  if (now.digest != digest) {
    throw HarnessError(path.string() +
                       " has changed since the campaign was read: keep the database, and all else that "
                       "changes, outside a workload's files");
  }
  return found;
}

}  // namespace rotlab
