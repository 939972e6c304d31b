// The files that every file system under test starts with. Paths are relative to the mount point, which is
// ".".
#pragma once

#include <string>

#include "common/file_data.hpp"
#include "harness/program/tree.hpp"

namespace rotlab {

inline const std::string kProbeDirectory = "dir";
inline const std::string kProbeFile = "dir/file";
inline const std::string kOtherFile = "other";
inline const std::string kEmptyDirectory = "dir/sub";
inline constexpr std::uint64_t kProbeFileBytes = 512 << 10;

// All of it is durable. Its operations so far make it, but for the modification times.
const Tree& probe_tree();
// A tree that began as the probe tree, with that data in the probe tree's files.
Tree with_data(Tree tree, FileData data);

// A program whose first use of "dir" or "other" is to make it gets the name: that part of the probe tree is
// deleted.
Tree tree_before_setup(const Program& program);
// All of it is durable.
Tree tree_after_setup(const Program& program);

// Whether the probe file is still what it was, and where it was, when the run begins.
bool leaves_the_probe(const Program& program);
// Whether any path of the program starts with a name of the probe tree.
bool names_the_probe_tree(const Program& program);

}  // namespace rotlab
