// What a campaign's [guest] and [workload.NAME] tables take from Debian and from the host.
#pragma once

#include "common/host_file.hpp"

namespace rotlab {

inline const std::string kDefaultSuite = "bookworm";
inline const std::string kBackports = "backports";
inline const std::string kKernelPrefix = "linux-image-";
inline const std::string kUsualKernel = "linux-image-amd64";

struct GuestBuild {
  std::string suite = kDefaultSuite;
  std::string kernel_package;  // A name, or kBackports. Empty for the suite's usual kernel, or for one's own.
  HostFile kernel;
  HostFile modules;  // As "make modules_install" leaves lib/modules/RELEASE.
  // For a file system whose modules are built from source.
  HostFile module_source;
  bool backported_modules = false;
  bool debug_modules = false;
  // What "uname -rv" said in the guest of stored results that are to be added to or replayed. It is no
  // setting of the campaign's.
  std::string stored_kernel;
};

inline void to_json(Json& json, const GuestBuild& build) {
  json = {build.suite,         build.kernel_package,     build.kernel,       build.modules,
          build.module_source, build.backported_modules, build.debug_modules};
}

}  // namespace rotlab
