// What a campaign's [guest] and [workload.NAME] tables take from Debian and from the host.
#pragma once

#include "common/files.hpp"
#include "common/json.hpp"

namespace rotlab {

// A file or folder. It is known by its content, so that a cache notices a change and not a move.
struct HostFile {
  Path path;  // Empty for none.
  std::string digest;

  // Reads it all. Links within a folder count by where they lead, and .git does not count. Throws a
  // HarnessError.
  static HostFile at(const Path& path);
  explicit operator bool() const { return !path.empty(); }
};

inline void to_json(Json& json, const HostFile& file) { json = file.digest; }

inline const std::string kDefaultSuite = "bookworm";

struct GuestBuild {
  std::string suite = kDefaultSuite;
  HostFile kernel;
  HostFile modules;  // As "make modules_install" leaves lib/modules/RELEASE.
  // For a file system whose modules are built from source.
  HostFile module_source;
  bool backported_modules = false;
  bool debug_modules = false;
};

inline void to_json(Json& json, const GuestBuild& build) {
  json = {build.suite,        build.kernel, build.modules, build.module_source, build.backported_modules,
          build.debug_modules};
}

}  // namespace rotlab
