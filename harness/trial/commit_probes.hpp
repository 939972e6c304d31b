// A verdict on a program rests on two things: its set-up is durable, and nothing but its own calls commits
// its run. For a target whose commits rotlab does not know, these probes find out.
#pragma once

#include <optional>
#include <string>

#include "harness/trial/probe_run.hpp"

namespace rotlab {

// How long the calls of a program's run took in that record.
Seconds time_of_run(const Record& record);

// Each question gets the reason for which there can be no verdict, or nothing. Answers are remembered.
class CommitProbes {
 public:
  // Makes a file, commits, and looks for it after a cut that keeps every write.
  std::optional<std::string> why_no_setup(const RunProbe& run);
  // Makes canary files that nobody syncs, waits several times as long as the run took, and looks whether the
  // file system has written one out meanwhile. A run that has failed needs no such proof.
  std::optional<std::string> why_no_pass(Seconds run_time, const RunProbe& run);

 private:
  std::optional<bool> loses_setup_;
  Seconds quiet_for_{0};                   // The longest wait in which it has not committed.
  std::optional<Seconds> commits_within_;  // The shortest in which it has.
};

}  // namespace rotlab
