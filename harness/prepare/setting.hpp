// A cell with its names resolved, and the way to its starting state.
#pragma once

#include "harness/faults/fault.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {

// One leg of the way from a booted guest to a starting state. Each leg's end is a cached snapshot.
struct Stage {
  std::string name;
  Script script;
  bool must_not_write = false;  // What it changes must still be in memory alone at its end.
};

struct Setting {
  Setting(const Campaign& campaign, const Cell& cell);

  // After a power cut, the audit is all there is to a trial.
  bool audits() const { return cell.audit || fault.cuts_power(); }
  // Its name and options.
  Json workload_key() const;
  Workload make_workload() const { return workload.make(cell, memory_bytes); }

  Cell cell;
  std::int64_t campaign_seed;
  std::uint64_t memory_bytes;
  std::unique_ptr<Target> target;
  const Fault& fault;
  WorkloadKind workload;
  GuestNeeds needs;  // The target's, the workload's and the campaign's.

  Script boot;  // What a guest runs before it touches the disks.
                // The first ends with the file system filled and detached. It is also where an audit starts.
  std::vector<Stage> stages;
  Session::Standing standing = Session::Standing::detached;
  std::vector<ProbeTree> trees{ProbeTree::initial()};
};

// The steps of the first stage whose output is kept.
namespace fact {
inline const std::string kKernel = "kernel";
inline const std::string kVersion = "version";
inline const std::string kSymbols = "symbols";
inline const std::string kInodes = "inodes";
}  // namespace fact

// All of the probe that is known without a guest.
Probe probe_shape();

}  // namespace rotlab
