// What the guest does while the fault is in place.
#pragma once

#include "common/cell.hpp"
#include "harness/plan/campaign.hpp"
#include "harness/plan/option.hpp"
#include "harness/plan/scenario.hpp"
#include "harness/session/operations.hpp"

namespace rotlab {

using WorkloadPart = std::function<void(const WorkloadContext&)>;

// The processes of an application that run beside its rounds, on each of its nodes.
struct Service {
  // For a starting state.
  Script start;
  std::function<Request(int node)> stop_node;
  // For a trial. The first starts the nodes that have neither started nor died.
  WorkloadPart serve;
  WorkloadPart stop;
  bool has_stop_command = false;
};

// Made anew for each trial, so its functions can share what they learn.
struct Workload {
  WorkloadPart run;
  WorkloadPart audit;  // Checks its own files, after the probe tree.
  // For a workload whose right results only a run with no fault can tell. That run comes before the control.
  std::function<Expectations(const WorkloadContext&)> learn;
  // It does not end with a commit of its own, so rotlab makes one.
  bool leaves_commit = false;
  // Its commands run on an installed system, under this account or as root, and their calls are traced.
  bool is_application = false;
  std::string account;
  std::optional<Service> service;

  Promise promise = Promise::linux_;
  bool changes_files = false;  // By operations of the model.
  // For a scenario: what each of its steps runs, in place of `run`. Most are empty.
  std::vector<Workload> parts;
  // A user's program or a search's, as opposed to a workload of rotlab's own. The look at its files is
  // thorough, and the rule "ordered-data" does not hold.
  bool is_program = false;
  std::optional<Tree> start;  // The files when its run begins, if they are not the probe tree.
  // Leads there from the probe tree. It is a part of `fill`, except before a power cut: there it is recorded
  // with the run, which spares each program a starting state of its own.
  Script setup;
  bool needs_timers = false;       // As Target::resume_timers has it.
  std::function<Strings()> names;  // Its names in the root, if it has a model of its own.

  Script fill;                    // Makes its own files, once, in the new file system.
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

inline const auto kPromise = choice_option<Promise>({.key = "promise", .fallback = Promise::linux_});

// One of rotlab's own that changes files, and so takes `promise`.
WorkloadKind changing_workload(const std::string& name, const std::string& summary, WorkloadPart run);
Workload program_workload(const Program& program, Promise promise);

std::vector<WorkloadKind> mount_workloads();
std::vector<WorkloadKind> file_workloads();
std::vector<WorkloadKind> fileset_workloads();

std::vector<WorkloadKind> durability_workloads();
// All the workloads of a scenario as one. `kinds` are those that workloads_on gives.
Workload scenario_workload(const Scenario& scenario, const std::vector<WorkloadKind>& kinds,
                           const OwnWorkloads& own, std::uint64_t memory_bytes);
WorkloadKind application_workload(const Application& application);

// Those that rotlab has, the target's own and the campaign's.
std::vector<WorkloadKind> workloads_on(const Target& target, const OwnWorkloads& own);

}  // namespace rotlab
