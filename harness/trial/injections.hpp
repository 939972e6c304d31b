// The faults of one trial. Each has a handle, with its own rules, its own part of the I/O log and its own
// evidence.
#pragma once

#include "harness/trial/control.hpp"
#include "harness/trial/steps.hpp"

namespace rotlab {

// What a trial must know of a fault, on all the nodes that it has hit. The members are as Injection has them.
struct Effect {
  Seconds slowdown{0};
  DiskSet failed_disks;
  std::optional<std::size_t> cut;
  Promises promises;
  std::string awaited;
  Strain strain = Strain::none;
};

class Injections {
 public:
  Injections(Testbed& testbed, const TrialSpec& spec, const Control& control, const PlannedTrial& trial,
             const Session& session)
      : testbed_(testbed),
        spec_(spec),
        control_(control),
        session_(session),
        repeat_(trial.repeat),
        seed_(trial.seed) {}

  // `out` is as Testbed::disk_site has it. A cut of the trial's own run brings its recording.
  Effect inject(const step::Inject& step, const DiskSet& out, Recording* own_run);
  // All that are in place.
  void lift();
  void meet_fresh_guest();
  // Changes the same fields again, on disks that are as they were at the start.
  void store_again();
  // The disks that fail every request.
  DiskSet failed_disks() const;
  // They work again, with what they held or, as new disks, with nothing.
  void revive_disks(bool as_new);
  // Notes each fault's evidence as that of the phase.
  void take_evidence(Phase phase);
  bool has_any() const { return !handles_.empty(); }
  // By the evidence that has been noted; and by the log as it is now.
  bool any_reached() const { return any_reached_; }
  bool any_reached_so_far() const;
  Evidence latest_evidence() const { return evidence_of(handles_.back()); }

  std::vector<InjectionRecord> records() const;

 private:
  struct Handle {
    // Its evidence and its traps refer to these three.
    Cell cell;
    LocatedSite site;
    std::optional<MemoryContext> memory;
    Injection injection;
    InjectionRecord record;
    bool reads_log = false;
    bool was_replaced = false;  // Its disks have lost what they held, whether or not a request has met them.
    RuleNumber first_rule = 0;
    RuleNumber end_rule = 0;
    std::size_t log_start = 0;
    std::optional<std::size_t> log_end;  // Once it is lifted.
  };

  const Injection& inject_into(std::optional<int> node, const step::Inject& step, const Cell& cell,
                               const DiskSet& out, Recording* own_run);
  void lift(Handle& handle);
  Evidence evidence_of(const Handle& handle) const;

  Testbed& testbed_;
  const TrialSpec& spec_;
  const Control& control_;
  const Session& session_;
  int repeat_;
  std::uint64_t seed_;
  std::deque<Handle> handles_;
  bool any_reached_ = false;
};

}  // namespace rotlab
