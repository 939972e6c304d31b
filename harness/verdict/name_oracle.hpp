// Compares what the guest saw of one directory's names with the model.
#pragma once

#include <map>

#include "harness/verdict/inode_oracle.hpp"

namespace rotlab {

using Sightings = std::map<std::string, const Sighting*>;  // By path.

inline bool is_absent(const Sighting& sighting) {
  return sighting.error == ENOENT && !sighting.has_attributes;
}
std::string type_name(const Sighting& sighting);

// Completes the mismatch of a name that leads to the inode `seen`, and may not. It has the type's name as
// `returned`.
Mismatch name_mismatch(const Tree& tree, const Binding& entry, InodeNumber seen, Mismatch mismatch);
Mismatch missing(const Tree& tree, const Binding& entry, const std::string& path);

// A listing must agree with the looks at the entries, as far as there are any. The root may keep the names of
// its own that it had while it was mounted.
std::vector<Mismatch> compare_listing(const Sighting& seen, const Inode& directory,
                                      const Sightings& sightings, const Standard& standard);

}  // namespace rotlab
