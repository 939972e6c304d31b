// A running guest with its disks, RAM, console and agent. Rewinding, crash watching and time-outs are written
// here once, above all back ends. It must stay on the thread that made it.
#pragma once

#include "common/progress.hpp"
#include "harness/image/guest_image.hpp"
#include "harness/machine/channel.hpp"
#include "harness/machine/guest_ram.hpp"
#include "harness/machine/machine.hpp"
#include "harness/machine/snapshot.hpp"
#include "injectors/disk/shim.hpp"
#include "injectors/memory/address_space.hpp"

namespace rotlab {

// A snapshot can be loaded into any guest with the hardware that made it.
struct Hardware {
  GuestImage image;
  std::uint64_t memory_bytes = 0;
  std::size_t disks = 0;
  std::uint64_t disk_bytes = 0;
  Sectors sectors = Sectors::emulated_512;
  std::string backend;

  // Equal for equal hardware under the same QEMU.
  std::string identity() const;
};

// What came of one request. A crash or a hang is a result; a failure of the harness is a HarnessError.
struct Answer {
  enum class Kind { reply, crash, hang };

  Kind kind = Kind::reply;
  Json reply = Json::object();
  std::vector<Json> interims;
  std::string signature;  // Of a crash.
  Seconds duration{0};
  Seconds longest_silence{0};  // Between two signs of progress, in the guest's own time.
};

class Guest {
 public:
  enum class Start { boot, from_snapshots };
  enum class Disks { rewind, keep };

  // It starts paused.
  Guest(const Backend& backend, const Hardware& hardware, Start start, Progress& progress);

  void pause();
  // Leaves the guest paused, with an empty console.
  void rewind(const Snapshot& snapshot, Disks disks = Disks::rewind);
  // For a guest that was started to boot: a new QEMU will do so again, with its disks as they are.
  void reboot();
  bool boots() const { return boots_; }
  void save(const Path& folder);
  // Must follow every change to RAM from outside, or an emulator may go on running the code that was there.
  void note_changes(const std::vector<Physical>& bytes);

  // Lets the guest run, and waits for the agent. `patience` is how long it may show no progress.
  // `meanwhile` is called several times a second.
  Answer ask(Json request, Seconds patience, const std::function<void()>& meanwhile = {});
  // Opens QEMU's gdb stub, and returns once a debugger has let the guest run.
  void await_debugger();

  // QMP's snapshot-save or snapshot-load on a block node, to its end.
  void run_snapshot_job(const std::string& command, const std::string& node);

  Machine& machine() { return *machine_; }
  Shim& shim() { return shim_; }
  ByteSpan ram() const { return ram_.bytes(); }
  const std::string& console() const { return console_.received(); }
  Channel& console_channel() { return console_; }

 private:
  struct DeviceState {
    Path snapshot;
    Descriptor file;
  };

  void start_machine();
  std::string add_device_state(const Path& snapshot, std::string_view content);

  bool collect_replies(const Json& id, Answer& answer);
  std::optional<std::string> await_crash_report();
  void dump_blocked_tasks();

  Progress& progress_;
  Backend backend_;
  bool boots_;
  MachineSpec spec_;
  TemporaryFolder folder_;
  GuestRam ram_;
  Shim shim_;
  EventLoop events_;
  Channel console_;
  Channel agent_;
  Channel qtest_;
  std::vector<DeviceState> device_states_;
  std::unique_ptr<Machine> machine_;
  bool running_ = false;
  std::uint64_t requests_ = 0;
};

}  // namespace rotlab
