// Compares what the guest saw at one path with one inode of the model.
#pragma once

#include <vector>

#include "common/mismatch.hpp"
#include "harness/agent/protocol.hpp"
#include "harness/program/tree.hpp"
#include "harness/verdict/mounted_view.hpp"

namespace rotlab {

// What a state is held to, beside the promises that the tree has.
struct Standard {
  Promise promise = Promise::linux_;
  // The changes were cut short, by a loss of power or a crash. A file may then have got any part of the way
  // from one size to another.
  bool interrupted = false;
  bool ordered_data = false;  // The rule of that name holds.
  MountedView seen;
};

// All but its names and its link count. A look that ended in an error is compared as far as it got.
std::vector<Mismatch> compare_inode(const Sighting& sighting, const Tree& tree, const Inode& inode,
                                    const Standard& standard);

// Nothing for a type that no program can make.
std::optional<FileType> type_seen(const Sighting& sighting);

// A mismatch that says which rule and which operation it is about. `is_seen` tells the values that fit what
// was seen.
template <typename Value, typename IsSeen>
Mismatch blame(Mismatch mismatch, const Tree& tree, const Timeline<Value>& timeline, IsSeen is_seen) {
  const bool settled = timeline.possible().size() == 1 && !timeline.rule().empty();
  mismatch.rule = settled ? timeline.rule() : rule::kNoInvention.name;
  for (std::size_t place = 0; place < timeline.past().size(); ++place) {
    if (!is_seen(timeline.all()[place].value)) continue;
    mismatch.rule = timeline.rule();
    mismatch.undone = kind_of(tree.applied(timeline.all()[place + 1].since).operation);
  }
  return mismatch;
}

}  // namespace rotlab
