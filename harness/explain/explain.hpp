// Says why a trial has come to harm. Like the verdict, it is a pure function of the record.
#pragma once

#include "harness/verdict/record.hpp"

namespace rotlab {

// A dropped write without which a cut would do no harm.
struct NeededWrite {
  std::size_t request = 0;  // Its place in the log.
  std::string owner;        // The file or structure that it belongs to, in words.
  std::optional<FileId> file;
};

// The run that a trial's cut was taken from.
struct CutRun {
  IoView log;
  const Activity& activity;
  Promises promises;  // At the cut.
  std::size_t first_cut = 0;
  std::optional<std::vector<NeededWrite>> needed;  // Once the dropped writes have been reduced.
};

// The application's calls where they were traced, and the workload's other steps.
Activity activity_of(const Record& record);

// The second is for a record that has a `cut`.
Explanation explain_fault(const Record& record, const TrialResult& result);
Explanation explain_cut(const Record& record, const TrialResult& result, const CutRun& run);

}  // namespace rotlab
