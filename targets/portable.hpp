// What a target does in a guest, as a shell script can do it on any machine: on loop devices, beside other
// file systems of its kind, and with none of rotlab's programs.
#pragma once

#include <map>

#include "targets/script.hpp"

namespace rotlab {

// Where a request has this, the script puts a name that nothing else on the machine has.
inline const std::string kUniqueName = "@unique-name@";

// Its requests are only those of request::run, mount and syncfs. They name the disks and the mount point as
// in a guest.
struct PortableTarget {
  Script format;
  Script attach;
  Script mount;
  // Runs on the mounted file system before a program does.
  Script prime;
  Script commit;
  Script detach;
  // On an attached file system that is not mounted. It fails if it finds damage. Empty if there is none.
  Script check;

  // Shell text for the script's start, once the modules are loaded, and for its end, which must work even if
  // the former has not run.
  std::string prepare;
  std::string restore;
  // Further names of the guest, each with the variable that `prepare` sets in its place.
  std::map<std::string, std::string> variables;

  // Whether it can be unmounted and detached while its disks drop every write.
  bool survives_dropped_writes = true;
};

// A `prime` for a file system whose first fsync is a full commit, which would hide what a program loses.
inline Request first_fsync() {
  return request::run(
      {"dd", "if=/dev/zero", "of=" + kMountPoint + "/.first-fsync", "count=1", "conv=fsync", "status=none"});
}

}  // namespace rotlab
