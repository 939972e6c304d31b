// Debian's packages, unpacked without root and without running anything of theirs.
#pragma once

#include "common/process.hpp"
#include "common/progress.hpp"
#include "harness/image/mirror.hpp"

namespace rotlab {

// The name by which apt takes a package from the suite's backports.
inline std::string backported(const std::string& package, const std::string& suite) {
  return package + "/" + suite + "-backports";
}

// Whether apt also reads the suite's backports, where the mirror has them. It always does for a package that
// is named as above.
enum class Backports { if_named, read };

// The file with the keys that sign Debian's archive, if the host has it.
std::optional<Path> debian_keyring();

// The names by which apt can be asked for the packages in one of its lists.
Strings names_in(std::string_view list);

// The command that unpacks the packages, without the folder and the mirror, which do not change what it
// makes.
Strings fetch_command(const std::string& suite, const Strings& packages,
                      Backports backports = Backports::if_named);

// A tree of the packages and all that they depend on. It lies in a folder with a plain name, which apt and
// the kernel's makefiles need.
class PackageTree {
 public:
  // `options` are further ones for mmdebstrap. Throws as throw_cause_of does.
  PackageTree(const std::string& suite, const Strings& packages, Progress& progress,
              Backports backports = Backports::if_named, const Strings& options = {});

  Path root() const { return folder_.path() / "tree"; }
  // The one entry of `folder` whose name starts and ends like this.
  Path find(const Path& folder, std::string_view prefix, std::string_view suffix = {}) const;
  // apt's lists of all that the mirror has, and the names in those.
  std::vector<Path> package_lists() const;
  Strings package_names() const;
  // Its programs then come before the host's.
  void put_on_path(const Path& folder) { first_on_path_ = folder; }
  // Runs a program, while the user sees that the work goes on.
  std::string run(const Strings& arguments, const Path& folder = {}) const;

 private:
  // The command's output if it fails.
  std::optional<std::string> failure_of(const Strings& command, const std::vector<AptSource>& sources) const;

  TemporaryFolder folder_;
  Progress& progress_;
  Path first_on_path_;
};

}  // namespace rotlab
