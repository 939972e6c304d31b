// What an operator does to keep a stack going, with its own tools and as its manual says.
#pragma once

#include <optional>
#include <set>

#include "common/rung.hpp"
#include "targets/checker.hpp"
#include "targets/script.hpp"
#include "targets/sites.hpp"

namespace rotlab {

// One way to a mounted file system when the ordinary one fails.
struct Rung {
  RungKind kind = RungKind::degraded;
  std::string command;  // What an operator would recognise it by: "zpool import -m".
  // From a guest that has just loaded its modules to a mounted file system.
  Script script;
  bool read_only = false;  // So is the mount that it ends with.
};

// For one set of disks that have failed: each of those either fails every request, or is blank, or has come
// back with what it held when it failed. Unless it says otherwise, a script starts and ends with the file
// system mounted, and fails if its work does.
struct Upkeep {
  // Makes the stack let go of the failed disks, so that they can be swapped while it runs. The stack may not
  // have noticed the failure yet. Nothing where it could not go on without them. It may end unmounted, if
  // `rebuild` can start so.
  std::optional<Script> take_out;
  // The disks are blank now, and have the names of the old ones. This starts the rebuild, and waits for its
  // end. It follows `take_out`, or else a mount without those disks.
  Script rebuild;
  // The disks work again. This brings them up to date, and waits for that. The file system may have been
  // mounted anew since they failed, before or after they came back.
  Script take_back;

  // Mildest first.
  std::vector<Rung> ladder;

  // Reads and mends all copies while the file system stays mounted. Empty if the stack has no such tool.
  std::function<std::optional<CheckerResult>(const RunTool&)> scrub;
  // Drops clean data and metadata from every cache, so that the next read reaches the disks.
  Script evict{request::write_text("/proc/sys/vm/drop_caches", "3")};

  // Commands that print the stack's own account of its health, with the names of damaged files where it knows
  // them. One that fails is left out. The second list is for a stack that does not mount.
  Script account;
  Script account_unmounted;
};

enum class DiskRole { data, log, cache, special, spare };
constexpr auto value_names(DiskRole /*any*/) {
  return std::array{"data", "log", "cache", "special", "spare"};
}

// Disks that stand in for one another, such as a mirror or a RAID-6 array.
struct DiskGroup {
  DiskSet disks;
  DiskRole role = DiskRole::data;
  // With more of them dead, the file system is lost. It can do without all of a log, a cache or a spare.
  std::size_t tolerated = 0;

  bool operator==(const DiskGroup&) const = default;
};

// What a stack makes of its disks.
struct Shape {
  std::map<std::size_t, DiskRole> roles;  // A disk that is left out holds data.
  // How many disks' worth of file data it holds, apart from its own metadata. Nothing if that is not known.
  std::optional<double> usable_disks = 1;
  // Each disk is in one. None if it has a single disk, or its disks do not fall into groups that are known.
  std::vector<DiskGroup> groups;
};

}  // namespace rotlab
