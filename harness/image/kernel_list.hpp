// The kernels and module sources that apt can get for a Debian release.
#pragma once

#include "common/progress.hpp"
#include "common/text.hpp"

namespace rotlab {

// The releases that rotlab is tested with.
inline const Strings kListedSuites{"bookworm", "trixie"};

struct AvailablePackage {
  std::string suite;
  std::string key;    // Of [guest]: "kernel" or "zfs".
  std::string value;  // For that key. It is empty for what a guest has without the key.
  std::string version;
};

// The kernels, oldest first, and then OpenZFS. Throws an InputError if the mirror does not have the suite.
std::vector<AvailablePackage> list_kernels(const std::string& suite, Progress& progress);

// The part of that which one of apt's lists of packages gives.
std::vector<AvailablePackage> kernels_in(std::string_view list, const std::string& suite, bool is_backports);

}  // namespace rotlab
