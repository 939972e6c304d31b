// The faults of one trial. Each has a handle, with its own rules, its own part of the I/O log and its own
// evidence.
#pragma once

#include "harness/trial/testbed.hpp"

namespace rotlab {

class Injections {
 public:
  Injections(Testbed& testbed, const TrialSpec& spec, const WriteSurvey& control, const PlannedTrial& trial)
      : testbed_(testbed), spec_(spec), control_(control), repeat_(trial.repeat), seed_(trial.seed) {}

  const Injection& inject(const Fault& fault);
  // All that are in place.
  void lift();

  // Notes each fault's evidence as that of the phase.
  void take_evidence(Phase phase);
  bool any_reached() const { return any_reached_; }

  std::vector<InjectionRecord> records() const;

 private:
  struct Handle {
    Injection injection;
    InjectionRecord record;
    bool reads_log = false;
    RuleNumber first_rule = 0;
    RuleNumber end_rule = 0;
    std::size_t log_start = 0;
    std::optional<std::size_t> log_end;  // Once it is lifted.
  };

  Injection call(const Fault& fault);

  Testbed& testbed_;
  const TrialSpec& spec_;
  const WriteSurvey& control_;
  int repeat_;
  std::uint64_t seed_;
  std::deque<Handle> handles_;
  bool any_reached_ = false;
};

}  // namespace rotlab
