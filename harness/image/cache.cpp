#include "harness/image/cache.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <random>
#include <thread>

#include "common/error.hpp"
#include "common/hash.hpp"
#include "harness/image/manifest.hpp"

namespace rotlab {
namespace {

namespace fs = std::filesystem;

constexpr const char* kIdentityFile = "identity";

void wait_for_lock(const Descriptor& file, int kind, Progress& progress, const std::string& what) {
  for (int attempt = 0; ::flock(file.get(), kind | LOCK_NB) != 0; ++attempt) {
    if (errno != EWOULDBLOCK) throw_errno("cannot lock the cache");
    if (attempt == 600) progress.note("waiting until " + what);
    progress.tick();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

std::uint64_t space_used(const Path& folder) {
  std::uint64_t total = 0;
  for (const auto& entry : fs::recursive_directory_iterator(folder)) {
    struct stat status {};
    if (::lstat(entry.path().c_str(), &status) == 0) total += status.st_blocks * 512;
  }
  return total;
}

}  // namespace

Path Cache::default_root() {
  const char* configured = std::getenv("XDG_CACHE_HOME");
  if (configured != nullptr && *configured != '\0') return fs::absolute(configured) / "rotlab";
  const char* home = std::getenv("HOME");
  if (home == nullptr) throw HarnessError("there is no place for the cache: set XDG_CACHE_HOME or HOME");
  return Path(home) / ".cache/rotlab";
}

Cache::Cache(const Path& root, Progress& progress) : root_(root), progress_(progress) {
  std::error_code error;
  fs::create_directories(root_, error);
  if (error || ::access(root_.c_str(), W_OK) != 0) {
    throw HarnessError(
        fmt::format("cannot write to the cache {}: set XDG_CACHE_HOME to a folder of yours", root_.string()));
  }
  in_use_ = open_file(root_, O_RDONLY | O_DIRECTORY);
  wait_for_lock(in_use_, LOCK_SH, progress_, "another rotlab has cleaned the cache");
}

Path Cache::entry(const std::string& kind, const Json& recipe,
                  const std::function<void(const Path&)>& build) const {
  Path folder = root_ / fmt::format("{}-{}", kind, hash_text(to_text(recipe)));
  if (!find_damage(folder)) return folder;
  const Descriptor lock = open_file(folder.string() + ".lock", O_RDWR | O_CREAT);
  wait_for_lock(lock, LOCK_EX, progress_, "another worker has built the " + kind);
  const auto damage = find_damage(folder);
  if (!damage) return folder;

  const TemporaryFolder scratch(root_);
  if (fs::exists(folder)) {
    progress_.note(
        fmt::format("the cache entry {} is damaged ({}), and is made again", folder.string(), *damage));
    fs::rename(folder, scratch.path() / "damaged");
  }
  const Path draft = scratch.path() / "entry";
  fs::create_directory(draft);
  build(draft);
  write_file(draft / kIdentityFile,
             fmt::format("{:08x}{:08x}", std::random_device()(), std::random_device()()));
  write_manifest(draft);
  for (const auto& file : fs::recursive_directory_iterator(draft)) {
    if (file.is_symlink()) continue;
    if (::fsync(open_file(file, O_RDONLY).get()) != 0) throw_errno("cannot write " + file.path().string());
  }
  fs::rename(draft, folder);
  return folder;
}

std::string Cache::identity(const Path& entry) { return read_file(entry / kIdentityFile); }

std::vector<Cache::Entry> Cache::entries() const {
  std::vector<Entry> found;
  for (const auto& entry : fs::directory_iterator(root_)) {
    if (fs::exists(entry.path() / kIdentityFile)) found.push_back({entry, space_used(entry)});
  }
  std::ranges::sort(found, {}, &Entry::folder);
  return found;
}

void Cache::clean() {
  if (::flock(in_use_.get(), LOCK_EX | LOCK_NB) != 0) {
    throw InputError("another rotlab is using the cache: clean it when that has finished");
  }
  const TemporaryFolder bin(root_);
  for (const Entry& entry : entries()) fs::rename(entry.folder, bin.path() / entry.folder.filename());
  for (const auto& entry : fs::directory_iterator(root_)) {
    if (entry.path().extension() == ".lock") fs::remove(entry);
  }
}

}  // namespace rotlab
