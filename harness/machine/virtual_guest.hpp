// A guest in a virtual machine, whichever back end starts it. It must stay on the thread that made it.
#pragma once

#include "harness/guest/guest.hpp"
#include "harness/machine/channel.hpp"
#include "harness/machine/device_states.hpp"
#include "harness/machine/gdb_client.hpp"
#include "harness/machine/guest_ram.hpp"
#include "harness/machine/hardware.hpp"
#include "harness/machine/snapshot.hpp"
#include "harness/machine/stopwatch.hpp"

namespace rotlab {

class VirtualGuest final : public Guest {
 public:
  enum class Start { boot, from_snapshots };
  enum class Disks { rewind, keep };

  // It starts paused.
  VirtualGuest(const Backend& backend, const Hardware& hardware, Start start, Progress& progress);

  // Leaves the guest paused, with an empty console.
  void rewind(const Snapshot& snapshot, Disks disks = Disks::rewind);
  // It must have been rewound to the parent last, or else have booted.
  void save(const Path& folder, const Snapshot* parent);
  bool boots() const { return !spec_.kernel.empty(); }
  // For a guest that was started to boot: a new QEMU will do so again, with its disks as they are.
  void reboot();

  void send(const std::string& bytes) override;
  void send_receipt(const std::string& bytes) override { agent_.send(bytes); }
  void wait(const std::function<bool()>& done, Seconds limit) override;
  std::string take_received() override { return agent_.take_all(); }
  const std::string& console() const override { return console_.received(); }
  void pause() override;
  bool has_reset() override { return machine_->has_reset(); }
  Seconds elapsed() override { return stopwatch_.read(); }
  Seconds processor_time() override { return stopwatch_.processor_time(); }
  void dump_blocked_tasks() override;
  Shim& shim() override { return shim_; }
  void add_trap(const std::shared_ptr<const Trap>& trap) override;
  void raise(const MachineCheck& check) override;
  void note_changes(const std::vector<Physical>& bytes) override;

  Machine& machine() { return *machine_; }
  ByteSpan ram() const { return ram_.bytes(); }
  Channel& console_channel() { return console_; }
  // A private folder with a short name, for sockets.
  Path folder() const { return folder_.short_path(); }

  // `look` is called after each stop by a trap, while the guest is still stopped.
  void look_at_stops(std::function<void()> look) { look_ = std::move(look); }
  // Leaves the stopped guest to a debugger, which is to connect to that socket and let it run. No trap acts
  // from then on.
  void lend_to_debugger(const Path& socket);

 private:
  void start_machine();
  void let_run();
  bool is_held_by_debugger();

  Progress& progress_;
  Backend backend_;
  GuestImage image_;
  TemporaryFolder folder_;
  GuestRam ram_;
  MachineSpec spec_;
  Shim shim_;
  EventLoop events_;
  Channel console_;
  Channel agent_;
  Channel qtest_;
  Channel gdb_line_;
  std::optional<DeviceStates> device_states_;
  std::unique_ptr<Machine> machine_;
  std::optional<GdbClient> gdb_;
  Stopwatch stopwatch_{0};
  bool running_ = false;
  bool is_lent_ = false;
  std::function<void()> look_;
};

}  // namespace rotlab
