#include "common/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <array>

#include "common/error.hpp"
#include "common/file_locks.hpp"

namespace rotlab {
namespace {

constexpr std::string_view kTemporaryPrefix = "rotlab-scratch-";
constexpr std::string_view kTemporarySuffix = "XXXXXX";

// A temporary folder lies within another, beside this file.
constexpr const char* kFolderLock = "lock";

Descriptor open_folder_lock(const Descriptor& folder) {
  return Descriptor(::openat(folder.get(), kFolderLock, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600));
}

// NFS keeps a file that is open under another name, so the folder is empty only once its lock is closed.
void remove_locked_folder(const Path& folder, Descriptor lock) {
  std::error_code ignored;
  std::filesystem::remove_all(folder, ignored);
  lock = Descriptor();
  ::rmdir(folder.c_str());
}

void remove_abandoned_folders(const Path& parent) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(parent, ignored)) {
    const std::string name = entry.path().filename();
    if (!name.starts_with(kTemporaryPrefix)) continue;
    if (name.size() != kTemporaryPrefix.size() + kTemporarySuffix.size()) continue;
    const Descriptor folder(::open(entry.path().c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC));
    struct stat status {};
    if (!folder || ::fstat(folder.get(), &status) != 0 || status.st_uid != ::geteuid()) continue;
    Descriptor lock = open_folder_lock(folder);
    if (lock && try_lock(lock, 0, Lock::exclusive)) remove_locked_folder(entry, std::move(lock));
  }
}

}  // namespace

Descriptor open_file(const Path& path, int flags) {
  Descriptor file(::open(path.c_str(), flags | O_CLOEXEC, 0666));
  if (!file) throw_errno("cannot open " + path.string());
  return file;
}

std::string read_file(const Path& path) {
  const Descriptor file = open_file(path, O_RDONLY);
  std::string content;
  std::array<char, 65536> buffer;
  while (const auto count = ::read(file.get(), buffer.data(), buffer.size())) {
    if (count < 0) throw_errno("cannot read " + path.string());
    content.append(buffer.data(), count);
  }
  return content;
}

void write_file(const Path& path, std::string_view content) {
  const Descriptor file = open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
  while (!content.empty()) {
    const auto count = ::write(file.get(), content.data(), content.size());
    if (count < 0) throw_errno("cannot write " + path.string());
    content.remove_prefix(count);
  }
  // NFS, and some quotas, tell of a full disk only when the file is closed.
  if (::close(::dup(file.get())) != 0 && errno != EBADF && errno != EINTR)
    throw_errno("cannot write " + path.string());
}

Descriptor memory_file(std::string_view content) {
  Descriptor file(::memfd_create("rotlab", MFD_CLOEXEC));
  if (!file) throw_errno("cannot make a file in memory");
  if (!content.empty()) write_file(shared_path(file), content);
  return file;
}

Descriptor nameless_disk_file() {
  const char* configured = std::getenv("TMPDIR");
  const std::string folder = configured != nullptr && *configured != '\0' ? configured : "/var/tmp";
  std::string name = folder + "/rotlab-XXXXXX";
  Descriptor file(::mkostemp(name.data(), O_CLOEXEC));
  if (!file) throw_errno("cannot make a file in " + folder);
  ::unlink(name.c_str());
  return file;
}

Path shared_path(const Descriptor& descriptor) {
  return fmt::format("/proc/{}/fd/{}", ::getpid(), descriptor.get());
}

Mapping::Mapping(const Descriptor& file, Access access) {
  struct stat status {};
  if (::fstat(file.get(), &status) != 0) throw_errno("cannot measure a file to map");
  if (status.st_size == 0) return;
  const int protection = access == Access::write ? PROT_READ | PROT_WRITE : PROT_READ;
  void* start = ::mmap(nullptr, status.st_size, protection, MAP_SHARED, file.get(), 0);
  if (start == MAP_FAILED) throw_errno(fmt::format("cannot map {} bytes", status.st_size));
  bytes_ = {static_cast<std::uint8_t*>(start), static_cast<std::size_t>(status.st_size)};
}

Mapping::~Mapping() {
  if (!bytes_.empty()) ::munmap(bytes_.data(), bytes_.size());
}

TemporaryFolder::TemporaryFolder(const Path& parent) {
  const char* configured = std::getenv("TMPDIR");
  const Path fallback = configured != nullptr && *configured != '\0' ? configured : "/tmp";
  const Path place = std::filesystem::absolute(parent.empty() ? fallback : parent);
  remove_abandoned_folders(place);
  // Another process can take the new folder for abandoned before it is locked. Then it is gone, and we try
  // again.
  while (path_.empty()) {
    std::string name = (place / kTemporaryPrefix).string() + std::string(kTemporarySuffix);
    if (::mkdtemp(name.data()) == nullptr) throw_errno("cannot make a temporary folder in " + place.string());
    const Descriptor outer(::open(name.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    lock_ = outer ? open_folder_lock(outer) : Descriptor();
    if (!lock_ && errno != ENOENT && errno != ESTALE) throw_errno("cannot write in " + name);
    // Where there are no locks at all, nobody can take it for abandoned either.
    if (lock_ && (try_lock(lock_, 0, Lock::exclusive) || errno != EAGAIN) &&
        is_still_named(lock_, Path(name) / kFolderLock))
      path_ = Path(name) / "files";
  }
  if (::mkdir(path_.c_str(), S_IRWXU) != 0) throw_errno("cannot make " + path_.string());
  folder_ = open_file(path_, O_RDONLY | O_DIRECTORY);
}

TemporaryFolder::~TemporaryFolder() { remove_locked_folder(path_.parent_path(), std::move(lock_)); }

}  // namespace rotlab
