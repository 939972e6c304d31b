// What the files under test hold.
#pragma once

#include "common/named_values.hpp"

namespace rotlab {

// Text compresses, and random bytes do not.
enum class FileData { random, text };
constexpr auto value_names(FileData /*any*/) { return std::array{"random", "text"}; }

}  // namespace rotlab
