#include "harness/image/kernel_list.hpp"

#include <algorithm>
#include <cstring>
#include <map>

#include "common/debian.hpp"
#include "common/guest_build.hpp"
#include "harness/image/packages.hpp"

namespace rotlab {
namespace {

bool is_older(const AvailablePackage& one, const AvailablePackage& other) {
  return one.key != other.key ? one.key < other.key
                              : ::strverscmp(one.version.c_str(), other.version.c_str()) < 0;
}

}  // namespace

std::vector<AvailablePackage> kernels_in(std::string_view list, const std::string& suite, bool is_backports) {
  std::vector<AvailablePackage> found;
  std::string name;
  for (const std::string& line : lines_with(list, {"Package: ", "Version: "})) {
    const std::string value = line.substr(line.find(' ') + 1);
    if (line.starts_with("Package: ")) name = value;
    if (!line.starts_with("Version: ")) continue;
    const std::string usual = is_backports ? kBackports : "";
    if (name == "zfs-dkms") found.push_back({suite, "zfs", usual, value});
    if (name == kUsualKernel) {
      found.push_back({suite, "kernel", usual, value});
    } else if (name.starts_with(kKernelPrefix) && name.ends_with("-amd64") &&
               !contains_any(name, {"-cloud-", "-rt-"})) {
      found.push_back({suite, "kernel", name, value});
    }
  }
  return found;
}

std::vector<AvailablePackage> list_kernels(const std::string& suite, Progress& progress) {
  require_suite(suite);
  const PackageTree tree(suite, {"busybox"}, progress, Backports::read);
  std::map<std::pair<std::string, std::string>, AvailablePackage> newest;
  for (const Path& file : tree.package_lists()) {
    const std::string name = file.filename();
    for (const AvailablePackage& package :
         kernels_in(read_file(file), suite, contains_any(name, {"-backports_"}))) {
      AvailablePackage& known = newest.try_emplace({package.key, package.value}, package).first->second;
      if (is_older(known, package)) known = package;
    }
  }
  std::vector<AvailablePackage> packages;
  packages.reserve(newest.size());
  for (const auto& entry : newest) packages.push_back(entry.second);
  std::ranges::stable_sort(packages, is_older);
  return packages;
}

}  // namespace rotlab
