// From a failure to a finding: its program is made to fail again on a fresh state, is shrunk, and has its
// rate of failure measured. A failure that never shows again is a finding all the same.
#pragma once

#include "harness/explore/examiner.hpp"

namespace rotlab {

// The failure as it is, with no signature, id, campaign or target yet.
Finding finding_from(const Examination& failure, const TrialSpec& spec);

// Each step improves the finding, which can be taken at any time, also after a step has thrown.
class Diagnosis {
 public:
  Diagnosis(Examiner& examiner, Examination failure, std::string symptom);

  // Runs the program by itself, once.
  bool shows_at_once();
  // Runs it after the earlier programs of its shared run, and then many times over.
  bool shows_with_more_effort();
  // It must have shown.
  void shrink_and_measure();

  Finding finding() const;  // Without its id, campaign and target.
  // The failures that the finding explains. One that has not been shrunk explains no other.
  Strings patterns() const { return is_shrunk_ ? patterns_ : Strings{}; }

 private:
  bool shows_once(const Program& program);
  bool shows(const Program& program);
  bool shows_after_others();
  void shrink_shown();
  void measure(int runs);

  Examiner& examiner_;
  Examination failure_;
  std::string symptom_;
  Cuts cuts_;
  Examination shown_;  // The best so far.
  // How often that program has been run, and has shown the symptom.
  std::size_t tries_ = 1;
  std::size_t shows_ = 1;
  int patience_ = 1;  // How often a program must pass before it is taken to lack the bug.
  int repeated_runs_ = 0;
  int harness_errors_ = 0;
  bool needs_others_ = false;
  bool never_again_ = false;
  bool is_shrunk_ = false;
  Strings patterns_;
};

}  // namespace rotlab
