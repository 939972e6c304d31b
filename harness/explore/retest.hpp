// A finding's program in other guests: which versions have the bug?
#pragma once

#include "common/search.hpp"
#include "harness/explore/examiner.hpp"
#include "harness/runner/runner.hpp"
#include "reports/store/results.hpp"

namespace rotlab {

// On the examiner's target, which is called `target`. A failure of the harness is an answer too.
Retest retest(const Finding& finding, const std::string& target, Examiner& examiner);

struct RetestRequest {
  // Each is a kernel as [guest] names it, a suite, or SUITE/KERNEL. With none, it is the finding's own.
  Strings kernels;
  std::string modules;  // As in [guest], as is the next. Empty for none.
  std::string zfs;
};

struct KernelAnswer {
  std::string kernel;   // As it was asked for.
  std::string version;  // "Linux 6.1.170-3". Empty if its guest did not start.
  Presence presence = Presence::no_verdict;
  std::string reason;
};

struct KernelAnswers {
  std::vector<KernelAnswer> answers;  // Oldest first, and then those without a version.
  std::string first_to_differ;
};

// Nothing is stored. Of the options, it takes those that say how guests are started.
KernelAnswers retest_on_kernels(const Results& results, FindingId id, const RetestRequest& request,
                                const RunOptions& options, Progress& progress);

}  // namespace rotlab
