// Requests to the agent about files. They take paths that are relative to the mount point.
#pragma once

#include <span>

#include "common/file_data.hpp"
#include "harness/agent/protocol.hpp"
#include "harness/program/probe_tree.hpp"
#include "targets/script.hpp"

namespace rotlab {

std::string guest_path(const std::string& path);
std::string relative_path(const std::string& path);

// The tree's operations after `first`, as the agent takes them.
std::vector<Order> orders_after(const Tree& tree, Tick first);

// A look at every path that the tree conceivably has.
struct TreeLook {
  const Tree& tree;
  std::string root = kMountPoint;
  bool thorough = false;  // At the root and at extended attributes too.
};

namespace request {

// An operation whose only argument is a path, such as "mkdir".
Request on_path(const std::string& operation, const std::string& path);
// With `closes`, no descriptor outlives the request.
Request perform(const std::string& name, const std::vector<Order>& orders,
                const std::string& root = kMountPoint, bool closes = false);
Request read(const std::string& path, std::uint64_t offset_bytes = 0);
Request attributes(const std::string& path);
// The attributes of the paths, and the entries of the probe directory.
Request survey(const Strings& paths);
Request verify(const std::vector<TreeLook>& looks);
// Makes the probe tree in an empty file system.
Script fill(FileData data);
// Makes one file, which no model has, of all the free space.
Request fill_space();
// Makes a file without a name, writes to it and syncs it, which leaves no trace.
Request try_a_file();
// These go through all that is at or below the names, which are in the root. The first makes and deletes a
// file in each directory.
Request make_files(const Strings& names, const std::string& root);
Request delete_files(const Strings& names, const std::string& root);

// A commit by a timer would hide what a program loses at a cut. So would a first fsync, which in some file
// systems makes the log and then waits for a full commit. This stops the kernel's writeback, and makes that
// fsync.
Script stop_writeback_and_fsync();

}  // namespace request
}  // namespace rotlab
