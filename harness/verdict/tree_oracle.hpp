// Compares what the guest saw of the files with the model. Paths are relative to the tree's root.
#pragma once

#include <set>
#include <vector>

#include "harness/verdict/name_oracle.hpp"

namespace rotlab {

// What a mismatch says if nothing else tells the file from the one that should be there.
inline const std::string kOtherInodeNumber = "its inode number has changed";

struct StateComparison {
  std::vector<Mismatch> mismatches;
  std::vector<Sighting> failed;  // The looks that ended in an error which is no answer, as ENOENT is.
  // The files that must exist, and that no sighting shows whole and right.
  Strings lost_files;
};

// Judges a look at all the tree's conceivable paths as a whole. A sighting does not say which inode of the
// model it shows, so the state is right if any choice of inodes explains all the sightings together.
// Otherwise the mismatches are those of the choice that explains the most. The `ignored` paths are somebody
// else's. Throws a HarnessError if there are too many choices to try.
StateComparison compare_state(const std::vector<Sighting>& sightings, const Tree& tree,
                              const Standard& standard, const std::set<std::string>& ignored = {});

// What a look at a mounted tree has shown, which has been found right.
MountedView view_of(const std::vector<Sighting>& sightings, const Tree& tree, bool keeps_inode_numbers);

// Judges a look at one path of a mounted file system, which must show every change. The tree must have
// promised everything.
std::vector<Mismatch> compare_sighting(const Sighting& sighting, const Tree& tree);

}  // namespace rotlab
