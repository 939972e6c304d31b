// What a campaign's [guest] and [workload.NAME] tables take from Debian and from the host.
#pragma once

#include "common/host_file.hpp"

namespace rotlab {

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
