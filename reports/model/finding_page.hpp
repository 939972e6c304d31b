// A finding in words. Each format lays out the same page in its own way.
#pragma once

#include "reports/store/results.hpp"

namespace rotlab {

struct FindingPage {
  struct Fact {
    std::string label;  // "promise".
    std::string text;
  };

  std::string title;  // "Finding 4711".
  std::string cause;  // "ext2: a write is lost".
  Strings program;    // By line.
  // How the power must go, the promise, what was expected and found, and how many programs failed so.
  std::vector<Fact> facts;
  std::string command;  // Writes a reproducer. It is quoted for a shell.
};

inline constexpr std::size_t kEveryMismatch = SIZE_MAX;

// `database` is the file as the command should name it. `examples` are trials that failed so, and may be
// none.
FindingPage finding_page(const Finding& finding, const Path& database, const std::vector<TrialId>& examples,
                         std::size_t most_mismatches = kEveryMismatch);

// The name as an argument of a command that can be pasted into a shell.
std::string file_argument(const Path& file);

}  // namespace rotlab
