// Files that the build puts into the program: see cmake/Embed.cmake.
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace rotlab {

using EmbeddedFiles = std::map<std::string, std::string_view>;

}  // namespace rotlab
