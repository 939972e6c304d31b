// Things that are slow to make, kept by the recipe that made them. Threads and processes can share it.
#pragma once

#include <functional>

#include "common/files.hpp"
#include "common/json.hpp"
#include "common/progress.hpp"

namespace rotlab {

class Cache {
 public:
  struct Entry {
    Path folder;
    std::uint64_t size_bytes;
  };

  // $XDG_CACHE_HOME/rotlab, or ~/.cache/rotlab.
  static Path default_root();

  Cache(const Path& root, Progress& progress);

  Progress& progress() const { return progress_; }

  // The entry's folder. `build` fills a new one, which gets its name only once it is whole. One
  // that has been damaged since is named to the user, and built again.
  //
  // Two builds of one recipe can differ: a newer package, another block layout. So a recipe that depends on
  // an entry names it by `identity`, which is new for each build.
  Path entry(const std::string& kind, const Json& recipe,
             const std::function<void(const Path&)>& build) const;
  static std::string identity(const Path& entry);

  std::vector<Entry> entries() const;
  // Throws an InputError while another Cache uses the same folder.
  void clean();

 private:
  Path root_;
  Progress& progress_;
  Descriptor in_use_;
};

}  // namespace rotlab
