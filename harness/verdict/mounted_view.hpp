// What a look at a program's files has shown while they were mounted, and the model could not have known. A
// look after a cut is held to it.
#pragma once

#include <cstdint>
#include <map>

#include "common/json.hpp"
#include "common/text.hpp"
#include "harness/program/binding.hpp"

namespace rotlab {

struct MountedView {
  // The file system's number for each inode of the model. They tell files of equal content apart.
  std::map<InodeNumber, std::uint64_t> inode_numbers;
  // A root can have names that no program made. If it has been listed, these are all of them.
  bool has_listed_root = false;
  Strings root_names;
};
NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE(MountedView, inode_numbers, has_listed_root, root_names)

}  // namespace rotlab
