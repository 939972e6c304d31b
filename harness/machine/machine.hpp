// A virtual machine. Back ends differ only in how they start QEMU and reach its monitor.
#pragma once

#include <sys/types.h>

#include "common/files.hpp"
#include "common/json.hpp"
#include "common/progress.hpp"
#include "common/sectors.hpp"
#include "common/text.hpp"
#include "harness/machine/accelerator.hpp"
#include "harness/machine/event_loop.hpp"

namespace rotlab {

// Every path is short and plain.
struct MachineSpec {
  bool emulated = true;
  std::string cpu;
  std::size_t cpus = 1;
  // Both are empty in a machine that only runs snapshots. A reset, which is part of each load, would
  // otherwise write the kernel back over the restored RAM.
  Path kernel;
  Path initramfs;
  std::string kernel_arguments;
  Path tools;
  Path modules;
  Path ram;
  std::uint64_t memory_bytes = 0;
  Path disk_socket;
  std::size_t disks = 0;
  Sectors sectors = Sectors::emulated_512;
  Path console_fifos;
  Path agent_fifos;
  Path qtest_fifos;  // Empty unless the guest is emulated.
};

// The name of the console's character device.
inline constexpr const char* kConsoleDevice = "console";

// It starts paused.
class Machine {
 public:
  virtual ~Machine() = default;

  // Runs a QMP command. A refusal, or the death of QEMU, is a HarnessError.
  virtual Json command(const std::string& name, const Json& arguments = Json::object()) = 0;
  virtual pid_t process_id() const = 0;
  // Runs a command of the monitor for people, and returns what it prints.
  std::string human_command(const std::string& line);

  // Comes before the guest is let run, by whatever means.
  virtual void note_let_run() {}
  // The guest's memory has been changed from outside, or has been put back.
  void note_damaged_memory(bool is_damaged) { has_damaged_memory_ = is_damaged; }
  // Whether the guest has reset or turned off the machine since it was last let run. Where KVM cannot go on,
  // damaged memory explains that, as by a jump to where there is no memory, and it counts as a reset.
  // Otherwise it is KVM that has failed, and this throws a HarnessError.
  virtual bool has_reset() = 0;
  // Lets a paused machine run again, should its guest have reset or turned it off. It stays paused.
  virtual void revive() = 0;

 protected:
  // Whether QEMU has stopped it, and refuses to go on without a reset.
  bool needs_reset();
  // The same, but it throws as has_reset does.
  bool was_stopped_by_guest();
  void reset();

 private:
  bool has_damaged_memory_ = false;
};

struct Backend {
  std::string name;
  std::unique_ptr<Machine> (*start)(EventLoop& events, const MachineSpec& spec, const std::string& uri);
  // All that it would tell QEMU of such a machine.
  std::string (*describe)(const MachineSpec& spec);
  // For one that takes a URI: throws a HarnessError if nothing answers there.
  void (*connect)(const std::string& uri) = nullptr;
  std::string uri;  // Empty for the back end's default.
  Accelerator accelerator = Accelerator::automatic;

  // Comes before the first guest. It connects, and chooses the accelerator and says which. Throws a
  // HarnessError. `emulated` names what in the run needs emulation, if anything does.
  void make_ready(Progress& progress, const std::string& emulated, const KvmCheck& known_answers);
};

// Checks the names, and starts nothing. Throws an InputError.
Backend choose_backend(const std::string& name, const std::string& uri = {},
                       const std::string& accelerator = {});

}  // namespace rotlab
