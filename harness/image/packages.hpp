// Debian's packages, unpacked without root and without running anything of theirs.
#pragma once

#include "common/process.hpp"
#include "common/progress.hpp"

namespace rotlab {

// The name by which apt takes a package from the suite's backports.
inline std::string backported(const std::string& package, const std::string& suite) {
  return package + "/" + suite + "-backports";
}

// Whether apt also reads the suite's backports. It always does for a package that is named as above.
enum class Backports { if_named, read };

// The command that unpacks the packages into the folder that is added as its last word.
Strings fetch_command(const std::string& suite, const Strings& packages,
                      Backports backports = Backports::if_named);

// A tree of the packages and all that they depend on. It lies in a folder with a plain name, which apt and
// the kernel's makefiles need.
class PackageTree {
 public:
  PackageTree(const std::string& suite, const Strings& packages, Progress& progress,
              Backports backports = Backports::if_named);

  Path root() const { return folder_.path() / "tree"; }
  // The one entry of `folder` whose name starts and ends like this.
  Path find(const Path& folder, std::string_view prefix, std::string_view suffix = {}) const;
  // Its programs then come before the host's.
  void put_on_path(const Path& folder) { first_on_path_ = folder; }
  // Runs a program, while the user sees that the work goes on.
  std::string run(const Strings& arguments, const Path& folder = {}) const;

 private:
  TemporaryFolder folder_;
  Progress& progress_;
  Path first_on_path_;
};

}  // namespace rotlab
