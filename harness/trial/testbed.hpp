// What a trial runs on.
#pragma once

#include "harness/faults/fault.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {

// A step of a scenario with its names resolved.
struct ResolvedStep : ScenarioStep {
  bool cuts_power() const { return fault != nullptr && fault->needs<RecordingContext>(); }

  const Fault* fault = nullptr;
  bool mounts = false;  // Its workload starts with nothing mounted.
  Operations dirty;     // What must be in memory alone for its site to exist.
};

// A cell with its names resolved.
struct TrialSpec {
  // After a power cut, the audit is all there is to a trial.
  bool audits() const { return cell.audit || cuts_power() || !scenario.empty(); }
  bool cuts_power() const { return fault->needs<RecordingContext>(); }
  bool has_a_cut_step() const { return std::ranges::any_of(scenario, &ResolvedStep::cuts_power); }

  bool fills() const { return std::ranges::count(scenario, Chore::fill, &ResolvedStep::chore) > 0; }
  bool has_a_fault() const {
    const auto is_one = [](const Fault* each) { return each != nullptr && each->name != no_fault().name; };
    return is_one(fault) || fills() || std::ranges::any_of(scenario, is_one, &ResolvedStep::fault);
  }

  Cell cell;
  std::uint64_t cell_seed = 0;
  std::shared_ptr<const Target> target;
  Sectors sectors = Sectors::emulated_512;
  FileData data = FileData::random;
  const Fault* fault = nullptr;  // With a scenario, "none".
  std::vector<ResolvedStep> scenario;
  std::function<Workload()> make_workload;
  bool stops_gently = false;  // As WorkloadContext has it.
  int nodes = 1;              // Of a cluster, which `target` then is.
  // In the starting state.
  MountState mount_state = MountState::detached;
  bool mounts_first = false;  // The workload needs a mount, and the fault must come before that.
  Operations dirty;           // What has been done to the workload's files, and is in memory alone.
};

// A guest, the states that it can be put into, and what has been made ready for the cell's fault.
class Testbed {
 public:
  virtual ~Testbed() = default;

  virtual Guest& guest() = 0;

  // Each leaves the guest paused.
  virtual void load_starting_state() = 0;
  virtual void load_starting_disks() = 0;
  // One that has never seen the disks, which stay as they are.
  virtual void load_fresh_guest() = 0;

  // Each may be asked for only by a fault whose context has it.
  // The site of that step of a scenario, or of the cell for step 0, on the node's disks as they now are. The
  // guest is paused. What the disks that are `out` hold may be out of date.
  virtual LocatedSite disk_site(int step, int node, const DiskSet& out) = 0;
  virtual Kernel kernel() = 0;
  virtual const Functions& functions() = 0;
  virtual const Probe& probe() = 0;
  virtual Recording& recording() = 0;
};

}  // namespace rotlab
