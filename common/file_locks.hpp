// Locks on single bytes of a file. They belong to the descriptor, and an NFS server holds them for all its
// clients, which it does not do for locks on folders.
#pragma once

#include <optional>

#include "common/files.hpp"

namespace rotlab {

enum class Lock { shared, exclusive, none };

// Does not wait. False, with errno set, if it is not granted: EAGAIN says that somebody else holds it.
bool try_lock(const Descriptor& file, std::int64_t byte, Lock lock);

// False once the name has been removed, or has been given to another file. A lock on this one then guards
// nothing.
bool is_still_named(const Descriptor& file, const Path& name);

// A file system that other machines share.
struct NetworkMount {
  std::string name;  // "NFS" or "SMB".
  bool shares_locks = true;
};

// The one that holds the path, which need not exist. `table` has the form of /proc/self/mounts.
std::optional<NetworkMount> network_mount_of(const Path& path, const Path& table = "/proc/self/mounts");

}  // namespace rotlab
