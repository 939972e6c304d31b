// Whether a fault was reached, and the signs that the file system noticed it. A sign is a difference from the
// control.
#pragma once

#include "common/text.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

// The last phase that counts: the workload, or the audit where any of the faults is judged by it too.
Phase last_judged_phase(const Record& record);

struct Detection {
  bool reached = false;
  std::string why_not_reached;
  bool repaired = false;
  Flag in_memory;
  bool passed_by = false;  // As Evidence has it, for any fault.
  Strings signs;           // What the file system did: "reported the fault", "tried again".
};

Detection detect(const Record& record, const Routine& routine);

// Whether it failed with one of the errors by which Linux's file systems say that they found damage, or
// printed the text of one.
bool reports_damage(const Action& action);

// As it stood at the end of that phase. Null if the trial ended before any was taken.
const Evidence* evidence_by(const InjectionRecord& injection, Phase last);

// The first complaint in the phases that count that the control did not have, or null.
const Message* unusual_complaint(const Record& record, const Routine& routine);

}  // namespace rotlab
