// A shared run as one program, which can be run alone, shrunk, and written as a reproducer.
#pragma once

#include "harness/explore/examiner.hpp"

namespace rotlab {

// The file in the root whose mode tells how far the file system had committed. shared_run.hpp says how.
inline const std::string kCanary = "canary";
// The name of the action that looks at one program's files in a shared run. Its paths count from that
// program's directory.
inline const std::string kLookAtMember = "verify the program's files";

std::string directory_of_member(std::size_t place);
// The canary's mode from the start of the program at that place, or from its last line.
inline std::uint64_t canary_mode(std::size_t place, bool last_line) {
  return 2 * place + (last_line ? 1 : 0);
}

// A failure in a shared run, as the failure of one program that makes all the calls of that run. Its result
// speaks of that program's paths and lines.
Examination as_one_program(const Examination& shared);

}  // namespace rotlab
