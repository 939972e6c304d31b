// What a file system's maintainers promise of it, and what else a verdict may rely on.
#pragma once

#include <string>

#include "common/rules.hpp"
#include "common/text.hpp"

namespace rotlab {

struct Guarantees {
  Promise promise = Promise::linux_;  // It is held to this one unless the user names another.
  // Whether xfstests runs its tests of recovery on this file system, and those that it skips all the same or
  // runs only under other options.
  bool runs_xfstests = true;
  Strings tests_left_out;
  bool keeps_inode_numbers = true;  // From one mount to the next.
  // rotlab knows how to make it commit everything, and how to stop its periodic commits. Otherwise both must
  // be probed.
  bool has_known_commits = true;
};

// Why that file system is held to the rule: "POSIX, stat; xfstests generic/040 and 104".
std::string ground_of(const Rule& rule, const Guarantees& guarantees);

}  // namespace rotlab
