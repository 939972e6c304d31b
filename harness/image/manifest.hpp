// The list of a cache entry's files, by which damage to the entry is noticed.
#pragma once

#include <optional>

#include "common/files.hpp"

namespace rotlab {

Path manifest_of(const Path& folder);

// Notes the size, time and content of every file in the folder, in its manifest.
void write_manifest(const Path& folder);
void remove_manifest(const Path& folder);

// What is wrong with the folder, or nothing. A file is read only if its time has changed.
std::optional<std::string> find_damage(const Path& folder);

}  // namespace rotlab
