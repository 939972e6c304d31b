// Things that are slow to make, kept by the recipe that made them, within a bound on their size. Threads,
// processes and the machines of an NFS share can use it together.
#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "common/files.hpp"
#include "common/json.hpp"
#include "common/progress.hpp"

namespace rotlab {

// The folder stays in the cache for as long as any copy of this exists.
struct CacheEntry {
  Path folder;
  // Two builds of one recipe can differ: a newer package, another block layout. So a recipe that depends on
  // an entry names it by this, which is new for each build.
  std::string identity;
  std::shared_ptr<const Descriptor> hold;
};

// What is lost with an entry. A full cache drops the entries of least worth first.
enum class Worth {
  replaceable,    // Only the time to make it again.
  exact_replay,   // It can be made again, but not byte for byte, as a stored trial's exact replay needs.
  irreplaceable,  // It may never be had again.
};

struct Keeping {
  Worth worth = Worth::replaceable;
  // The entries without which it is of no use. They are kept for as long as it is.
  std::vector<CacheEntry> needs;
};

class Cache {
 public:
  struct Listed {
    Path folder;
    std::uint64_t size_bytes = 0;
    double build_seconds = 0;
    double idle_seconds = 0;
    Worth worth = Worth::replaceable;
    std::vector<Path> needs;
  };

  // $XDG_CACHE_HOME/rotlab, or ~/.cache/rotlab.
  static Path default_root();
  // $ROTLAB_CACHE_SIZE, or 10 GiB. Throws an InputError.
  static std::uint64_t default_bound();

  explicit Cache(Progress& progress, const Path& root = default_root(),
                 std::uint64_t bound_bytes = default_bound());
  Cache(const Cache&) = delete;
  Cache& operator=(const Cache&) = delete;
  ~Cache();

  Progress& progress() const { return progress_; }

  // `build` fills a new folder, which gets its name only once it is whole. One that has been damaged since is
  // named to the user, and built again. Throws DiskFull if there is no room for it.
  CacheEntry entry(const std::string& kind, const Json& recipe, const std::function<void(const Path&)>& build,
                   const Keeping& keeping = {}) const;

  // Whether `entry` would find it, and build nothing.
  bool has(const std::string& kind, const Json& recipe) const;

  // By name.
  std::vector<Listed> entries() const;
  // Throws an InputError while another Cache uses the same folder.
  void clean();

 private:
  Path folder_of(const std::string& kind, const Json& recipe) const;
  void make(const Path& folder, const std::function<void(const Path&)>& build, const Keeping& keeping) const;
  // Drops entries until the others fit the bound, or must stay while some are in use. Returns their size.
  std::uint64_t trim() const;

  Path root_;
  std::uint64_t bound_bytes_;
  Progress& progress_;
  Descriptor in_use_;
  mutable std::atomic<bool> has_served_ = false;
  mutable std::atomic<bool> has_warned_ = false;
};

}  // namespace rotlab
