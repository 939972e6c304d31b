// Compares what the guest saw at a path with the model of the probe tree.
#pragma once

#include <set>
#include <span>

#include "common/result.hpp"
#include "harness/agent/protocol.hpp"
#include "harness/verdict/probe_tree.hpp"

namespace rotlab {

// The trees that the file system may rightly show, oldest first: the last durable one, and each change since.
using PossibleTrees = std::span<const ProbeTree>;

// The sighting's path is relative. A look that ended in an error is compared as far as it got. ENOENT is a
// loss where every possible tree has the path, and right elsewhere.
// Where the changes were `interrupted`, by a power cut or a crash, a file may have got any part of the way
// between two trees. One that falls short of them all, or is still there when it should be gone, is then a
// loss.
std::vector<Mismatch> compare_sighting(const Sighting& sighting, PossibleTrees trees,
                                       bool interrupted = false);

// The files that every possible tree has, and that no sighting shows whole and right. The
// `ignored` paths do not count.
std::size_t count_lost_files(const std::vector<Sighting>& sightings, PossibleTrees trees,
                             const std::set<std::string>& ignored = {});

}  // namespace rotlab
