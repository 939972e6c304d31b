// The shape of an md array.
#pragma once

#include <string>

namespace rotlab::md {

inline const std::string kArrayDevice = "/dev/md0";

enum class Level { mirror = 1, single_parity = 5 };

struct Array {
  Level level = Level::mirror;
  std::size_t disks = 0;
};

}  // namespace rotlab::md
