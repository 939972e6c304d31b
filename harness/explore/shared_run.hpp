// Several programs in one recording, and in as few mounts as hides nothing.
//
// Each program has a directory of its own, and they run one after another. A cut after one program can stand
// for the cuts after those before it, unless something that came later has made their work durable. So each
// program begins by giving a canary file a new mode, which nobody syncs. The mode that a cut leaves tells the
// last program during which the file system committed everything, and the programs before that one get a cut
// of their own. So does a program that leaves a write unflushed, or whose last promise wrote nothing, because
// the next could do that work for it.
//
// The canary changes again before a program's last line. If a cut keeps that change, the line committed
// everything. The checker has then seen the program's work at a later cut, and is not run again.
#pragma once

#include <span>
#include "harness/explore/examiner.hpp"

namespace rotlab {

inline constexpr std::size_t kMostSharing = 64;

// Whether it neither needs nor changes anything outside its directory, such as a timer or the caches.
bool can_share(const Program& program);

// What has been seen of one program. With neither a pass nor a failure, it must be run alone to get a
// verdict.
struct Observed {
  std::optional<TrialResult> pass;
  std::vector<Examination> failures;
};

// Adds to `observed`, which has an item for each program. Whatever exception ends this, each failure that has
// shown by then is there.
void examine_together(Examiner& examiner, std::span<const Program> programs, std::span<Observed> observed);

}  // namespace rotlab
