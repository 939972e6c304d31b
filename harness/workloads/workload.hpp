// What the guest does while the fault is in place.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/plan/option.hpp"
#include "harness/session/operations.hpp"

namespace rotlab {

using WorkloadPart = std::function<void(const WorkloadContext&)>;

// Made anew for each trial, so its functions can share what they learn.
struct Workload {
  WorkloadPart run;
  WorkloadPart audit;  // Checks its own files, after the probe tree.
  // For a workload whose right results only a run with no fault can tell. That run comes before the control.
  std::function<Expectations(const WorkloadContext&)> learn;
  // It does not end with a commit of its own, so rotlab makes one.
  bool leaves_commit = false;
  Script fill;                    // Makes them, once, in the new file system.
  Script ready;                   // The last that happens before the fault.
  std::uint64_t space_bytes = 0;  // What its files need on disk.
  Script load;                    // Runs in every guest, after the boot.
  Strings packages;
  std::map<std::string, HostFile> files;
};

struct WorkloadKind : WorkloadSpec {
  enum class Needs {
    mounted,
    unmounted,
    warm,       // Even under a disk fault.
    own_files,  // It runs on files of its own, which push the probe tree out of memory.
  };

  Needs needs = Needs::mounted;
  std::function<Workload(const Cell& cell, std::uint64_t memory_bytes)> make;
};

// A workload that has no options and needs no preparation.
WorkloadKind simple_workload(const std::string& name, const std::string& summary, WorkloadPart run,
                             WorkloadKind::Needs needs = WorkloadKind::Needs::mounted);

std::vector<WorkloadKind> mount_workloads();
std::vector<WorkloadKind> file_workloads();
std::vector<WorkloadKind> fileset_workloads();

std::vector<WorkloadKind> durability_workloads();
WorkloadKind application_workload(const Application& application);

// Those that rotlab has, the target's own and the campaign's.
std::vector<WorkloadKind> workloads_on(const Target& target, const std::vector<Application>& applications);

}  // namespace rotlab
