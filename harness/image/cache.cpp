// Beside each entry lies NAME.lock. Its time is that of the entry's last use, and two of its bytes are locks.
#include "harness/image/cache.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>

#include <algorithm>
#include <random>
#include <thread>

#include "common/error.hpp"
#include "common/file_locks.hpp"
#include "common/hash.hpp"
#include "common/quantity.hpp"
#include "common/text.hpp"
#include "harness/image/eviction.hpp"
#include "harness/image/manifest.hpp"

namespace rotlab {
namespace {

namespace fs = std::filesystem;

constexpr const char* kIdentityFile = "identity";
constexpr const char* kCostFile = "cost";
const std::string kNeedsLabel = "needs ";
constexpr const char* kUsersFile = "users";
constexpr int kUseByte = 0;    // Users share it. Whoever drops the entry must have it alone.
constexpr int kBuildByte = 1;  // Its builder's.

Path lock_of(const Path& folder) { return folder.string() + ".lock"; }

void wait_for_lock(const Descriptor& file, int byte, Lock lock, Progress& progress, const std::string& what) {
  for (int attempt = 0; !try_lock(file, byte, lock); ++attempt) {
    if (errno != EAGAIN) throw_errno("cannot lock the cache");
    if (attempt == 600) progress.note("waiting until " + what);
    progress.tick();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
}

// Whoever drops an entry removes its lock too, so the file that was waited for may be gone.
std::shared_ptr<const Descriptor> hold_entry(const Path& folder, Progress& progress) {
  while (true) {
    Descriptor lock = open_file(lock_of(folder), O_RDWR | O_CREAT);
    wait_for_lock(lock, kUseByte, Lock::shared, progress, "another rotlab has made room in the cache");
    if (!is_still_named(lock, lock_of(folder))) continue;
    ::futimens(lock.get(), nullptr);
    return {new Descriptor(std::move(lock)), [](const Descriptor* used) {
              ::futimens(used->get(), nullptr);
              delete used;
            }};
  }
}

// False if it is in use. Without its manifest, what a kill leaves of the folder counts as damaged.
bool drop_entry(const Path& folder) {
  const Descriptor lock(::open(lock_of(folder).c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!lock || !try_lock(lock, kUseByte, Lock::exclusive) || !is_still_named(lock, lock_of(folder)))
    return false;
  std::error_code ignored;
  remove_manifest(folder);
  fs::remove_all(folder, ignored);
  fs::remove(lock_of(folder), ignored);
  return true;
}

std::uint64_t space_of_file(const Path& file) {
  struct stat status {};
  return ::lstat(file.c_str(), &status) == 0 ? status.st_blocks * 512 : 0;
}

std::uint64_t space_used(const Path& folder) {
  std::uint64_t total = space_of_file(folder);
  std::error_code gone;
  for (fs::recursive_directory_iterator entry(folder, gone); entry != end(entry); entry.increment(gone))
    total += space_of_file(*entry);
  return total;
}

// Nothing if the entry has no record of its cost, and so is not whole.
std::optional<Cache::Listed> describe_entry(const Path& folder) {
  std::string cost;
  try {
    cost = read_file(folder / kCostFile);
  } catch (const HarnessError&) {
    return std::nullopt;
  }
  Cache::Listed listed{.folder = folder};
  std::error_code unused;
  const auto used = fs::last_write_time(lock_of(folder), unused);
  listed.idle_seconds =
      unused ? 1e9 : std::max(Seconds(fs::file_time_type::clock::now() - used).count(), 0.0);
  // The recorded size lacks the two files that were written after it was measured.
  listed.size_bytes = number_after(cost, "bytes").value_or(0) + space_of_file(folder / kCostFile) +
                      space_of_file(manifest_of(folder));
  listed.build_seconds = static_cast<double>(number_after(cost, "milliseconds").value_or(0)) / 1000;
  listed.worth = std::min(static_cast<Worth>(number_after(cost, "worth").value_or(0)), Worth::irreplaceable);
  for (const std::string& line : lines_with(cost, {kNeedsLabel}))
    listed.needs.push_back(folder.parent_path() / line.substr(kNeedsLabel.size()));
  return listed;
}

// An entry's name is its kind, a hyphen and sixteen hexadecimal digits.
std::vector<Path> entry_folders(const Path& root) {
  constexpr std::size_t kDigits = 16;
  std::vector<Path> found;
  for (const auto& entry : fs::directory_iterator(root)) {
    const std::string name = entry.path().filename();
    const std::string digits = name.substr(name.find('-') + 1);
    if (digits.size() == kDigits && parse_number(digits, 16)) found.push_back(entry);
  }
  std::ranges::sort(found);
  return found;
}

bool tells_of_a_full_disk(const std::exception& error) {
  return contains_any(error.what(), {"No space left on device", "Disk quota exceeded"});
}

}  // namespace

Path Cache::default_root() {
  const char* configured = std::getenv("XDG_CACHE_HOME");
  if (configured != nullptr && *configured != '\0') return fs::absolute(configured) / "rotlab";
  const char* home = std::getenv("HOME");
  if (home == nullptr) throw HarnessError("there is no place for the cache: set XDG_CACHE_HOME or HOME");
  return Path(home) / ".cache/rotlab";
}

std::uint64_t Cache::default_bound() {
  const char* configured = std::getenv("ROTLAB_CACHE_SIZE");
  if (configured == nullptr || trimmed(configured).empty()) return std::uint64_t{10} << 30;
  try {
    return parse_large_size(printable(trimmed(configured)));
  } catch (const InputError& error) {
    throw InputError(std::string("ROTLAB_CACHE_SIZE: ") + error.what());
  }
}

Cache::Cache(Progress& progress, const Path& root, std::uint64_t bound_bytes)
    : root_(root), bound_bytes_(bound_bytes), progress_(progress) {
  std::error_code error;
  fs::create_directories(root_, error);
  if (error || ::access(root_.c_str(), W_OK) != 0) {
    throw HarnessError(
        fmt::format("cannot write to the cache {}: set XDG_CACHE_HOME to a folder of yours", root_.string()));
  }
  if (const auto mount = network_mount_of(root_); mount && !mount->shares_locks) {
    throw HarnessError(fmt::format(
        "the cache {} is on {}, mounted so that other machines do not see its locks: mount it with "
        "locking, or set XDG_CACHE_HOME to a local folder",
        root_.string(), mount->name));
  }
  in_use_ = open_file(root_ / kUsersFile, O_RDWR | O_CREAT);
  wait_for_lock(in_use_, kUseByte, Lock::shared, progress_, "another rotlab has cleaned the cache");
}

// What the run held can go now.
Cache::~Cache() {
  try {
    if (has_served_) trim();
  } catch (const std::exception&) {
    // The next run trims it.
    return;
  }
}

Path Cache::folder_of(const std::string& kind, const Json& recipe) const {
  return root_ / fmt::format("{}-{}", kind, hash_text(to_text(recipe)));
}

bool Cache::has(const std::string& kind, const Json& recipe) const {
  return !find_damage(folder_of(kind, recipe));
}

CacheEntry Cache::entry(const std::string& kind, const Json& recipe,
                        const std::function<void(const Path&)>& build, const Keeping& keeping) const {
  has_served_ = true;
  CacheEntry found{.folder = folder_of(kind, recipe)};
  try {
    found.hold = hold_entry(found.folder, progress_);
    if (find_damage(found.folder)) {
      wait_for_lock(*found.hold, kBuildByte, Lock::exclusive, progress_,
                    "another worker has built the " + kind);
      make(found.folder, build, keeping);
      try_lock(*found.hold, kBuildByte, Lock::none);
    }
  } catch (const std::runtime_error& error) {
    if (dynamic_cast<const DiskFull*>(&error) != nullptr || !tells_of_a_full_disk(error)) throw;
    throw DiskFull(fmt::format(
        "a disk is full, so the cache {} cannot get its {}: free some space, lower ROTLAB_CACHE_SIZE, or set "
        "XDG_CACHE_HOME and TMPDIR to a larger disk ({})",
        root_.string(), kind, last_lines(error.what(), 1)));
  }
  found.identity = read_file(found.folder / kIdentityFile);
  return found;
}

void Cache::make(const Path& folder, const std::function<void(const Path&)>& build,
                 const Keeping& keeping) const {
  // Making this folder changes the root, and so an NFS client forgets that it had not found the entry there.
  const TemporaryFolder scratch(root_);
  const auto damage = find_damage(folder);
  if (!damage) return;
  if (fs::exists(folder)) {
    progress_.note(
        fmt::format("the cache entry {} is damaged ({}), and is made again", folder.string(), *damage));
    fs::rename(folder, scratch.path() / "damaged");
  }
  const Path draft = scratch.path() / "entry";
  fs::create_directory(draft);
  const auto start = Clock::now();
  build(draft);
  write_file(draft / kIdentityFile,
             fmt::format("{:08x}{:08x}", std::random_device()(), std::random_device()()));
  const auto make_durable = [](const Path& file) {
    if (::fsync(open_file(file, O_RDONLY).get()) != 0) throw_errno("cannot write " + file.string());
  };
  // This comes first, because on NFS a file has its lasting time and its blocks only once it is written out.
  for (const auto& file : fs::recursive_directory_iterator(draft)) {
    if (!file.is_symlink()) make_durable(file);
  }
  std::string cost =
      fmt::format("bytes {}\nmilliseconds {:.0f}\nworth {}\n", space_used(draft),
                  1000 * Seconds(Clock::now() - start).count(), static_cast<int>(keeping.worth));
  for (const CacheEntry& needed : keeping.needs) {
    if (!needed.folder.empty()) cost += kNeedsLabel + needed.folder.filename().string() + "\n";
  }
  write_file(draft / kCostFile, cost);
  make_durable(draft / kCostFile);
  write_manifest(draft);
  make_durable(manifest_of(draft));
  fs::rename(draft, folder);
  if (const std::uint64_t needed = trim(); needed > bound_bytes_ && !has_warned_.exchange(true)) {
    progress_.note(fmt::format(
        "warning: {} MiB of the cache are in use, so it is above ROTLAB_CACHE_SIZE for now", needed >> 20));
  }
}

std::uint64_t Cache::trim() const {
  std::vector<Listed> listed;
  std::uint64_t total_bytes = 0;
  for (const Path& folder : entry_folders(root_)) {
    if (const auto entry = describe_entry(folder)) {
      listed.push_back(*entry);
      total_bytes += entry->size_bytes;
    } else {
      drop_entry(folder);
    }
  }
  if (total_bytes <= bound_bytes_) return total_bytes;
  // What is in use can go once its run has ended, and nothing irreplaceable is given up in its place.
  std::uint64_t bytes_to_go_later = 0;
  for (const Listed& each : in_order_of_dropping(listed)) {
    const bool is_irreplaceable = each.worth == Worth::irreplaceable;
    if (total_bytes - (is_irreplaceable ? bytes_to_go_later : 0) <= bound_bytes_) break;
    if (drop_entry(each.folder)) {
      total_bytes -= each.size_bytes;
    } else if (!is_irreplaceable) {
      bytes_to_go_later += each.size_bytes;
    }
  }
  return total_bytes;
}

std::vector<Cache::Listed> Cache::entries() const {
  std::vector<Listed> found;
  for (const Path& folder : entry_folders(root_)) {
    if (const auto entry = describe_entry(folder)) found.push_back(*entry);
  }
  return found;
}

void Cache::clean() {
  if (!try_lock(in_use_, kUseByte, Lock::exclusive)) {
    throw InputError("another rotlab is using the cache: clean it when that has finished");
  }
  const TemporaryFolder sweeps_those_of_killed_runs(root_);
  for (const Path& folder : entry_folders(root_)) drop_entry(folder);
  for (const auto& entry : fs::directory_iterator(root_)) {
    if (entry.path().extension() == ".lock") fs::remove(entry);
  }
}

}  // namespace rotlab
