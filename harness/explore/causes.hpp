// Tells failures apart by their causes, as far as a program and its result show them.
//
// A cause is a symptom, with what the shrunk program needs for it. If that includes an unusual ingredient,
// such as an exchange, the ingredient is taken for the cause, in whatever company it comes.
#pragma once

#include "common/result.hpp"
#include "harness/program/program.hpp"

namespace rotlab {

// What went wrong, without paths and numbers: "wrong size: truncate is undone". The gravest comes first. It
// is empty for a result that broke no rule.
Strings symptoms_of(const TrialResult& result);

// Whether only a cut that runs the checker may show it.
bool needs_the_checker(const std::string& symptom);

// The cause in words, which name a finding.
std::string signature_of(const Program& shrunk, const std::string& symptom);

// What names a finding whose program has not been shrunk: because it has never failed again, or else because
// the search was stopped.
std::string signature_without_shrinking(const std::string& symptom, bool never_again);
// Whether a finding with that signature and program is showing, if the program has this symptom.
bool is_symptom_of(const std::string& signature, const Program& program, const std::string& symptom);

// The failures that a shrunk program stands for: those with its symptom, and with its unusual ingredient or
// else all its changes in their order.
std::string pattern_of(const Program& shrunk, const std::string& symptom);
bool fits(const std::string& pattern, const Program& program, const std::string& symptom);
// Stands for the failures with that symptom that do not show without the earlier programs of their run.
std::string pattern_after_others(const std::string& symptom);
// Whether the pattern is about the same sort of symptom, in whatever program.
bool is_akin(const std::string& pattern, const std::string& symptom);

}  // namespace rotlab
