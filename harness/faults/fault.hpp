// A fault joins what a target knows of where things are to an injector that can damage them.
#pragma once

#include "common/random.hpp"
#include "harness/plan/catalog.hpp"
#include "harness/verdict/verdict.hpp"
#include "injectors/disk/crash_states.hpp"
#include "injectors/disk/shim.hpp"
#include "targets/target.hpp"

namespace rotlab {

// A paused guest in its starting state.
struct FaultContext {
  const Cell& cell;
  Random random;  // The source of every choice.
  const Target& target;
  const Probe& probe;
  Shim& shim;
  const DiskSite* disk_site;           // For a fault that has one.
  const Kernel* kernel;                // For a fault in memory.
  const IoLog* control_log = nullptr;  // Of the same workload with no fault.
  int repeat = 0;
  // For a power cut: the recorded run, and what this trial keeps of it.
  const IoLog* recorded = nullptr;
  const CrashState* crash_state = nullptr;
};

struct Injection {
  Json record;  // As TrialResult has it.
  std::function<Evidence()> evidence;
  std::vector<Poke> pokes;  // Every change to RAM.
  // Adds to the record what only the run can tell, such as which writes were caught.
  std::function<void(Json&)> complete;
  std::chrono::duration<double> slowdown{0};  // How much longer a step may rightly take.
  std::optional<std::size_t> lost_disk;
};

struct Fault : FaultSpec {
  bool in_memory = false;
  Harm harm = Harm::stored;
  // Throws a HarnessError unless the fault has landed.
  Injection (*inject)(FaultContext& context) = nullptr;

  bool on_disk() const { return name.starts_with("disk."); }
  bool cuts_power() const { return name.starts_with("power."); }
};

const std::vector<Fault>& faults();

Fault no_fault();
Fault disk_flip();
std::vector<Fault> disk_overwrites();
Fault disk_read_error();
std::vector<Fault> disk_write_faults();
std::vector<Fault> whole_disk_faults();
Fault disk_sector_errors();
Fault memory_flip();
Fault memory_scribble();
Fault memory_random();
Fault power_cut();

// The cell's `bit`, or a random one, below `bits`.
std::uint64_t chosen_bit(FaultContext& context, std::uint64_t bits);

}  // namespace rotlab
