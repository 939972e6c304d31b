// From what was observed to an outcome and its flags. docs/outcomes.md gives the rules in words.
#pragma once

#include "common/result.hpp"

namespace rotlab {

enum class Harm {
  stored,  // The fault itself damages stored bytes: the outcome is the workload's alone.
  later,   // The harm can come after the workload: what the flush and the audit meet counts too.
};

// What the injector can prove.
struct Evidence {
  bool reached = false;
  bool twin_read = false;  // An intact copy of the damaged bytes was read as well.
  bool retried = false;    // A request that failed was made again, and succeeded.
  bool repaired = false;
  Flag in_memory;
};

struct Observations {
  Harm harm = Harm::stored;
  Evidence evidence;
  bool complained = false;
  std::vector<Action> steps;
  Flag mountable;  // Nothing without an audit.
  std::optional<CheckerResult> checker;
};

// Fills the outcome, the flags, the error, the signature, the reason and the steps.
TrialResult judge(const Observations& seen);

}  // namespace rotlab
