#include "harness/machine/virtual_guest.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "harness/machine/idleness.hpp"
#include "harness/machine/translations.hpp"
#include "injectors/disk/nbd_server.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kMostConsoleBytes = 128 << 10;
constexpr std::size_t kMostReplyBytes = 64 << 20;

}  // namespace

VirtualGuest::VirtualGuest(const Backend& backend, const Hardware& hardware, Start start, Progress& progress)
    : progress_(progress),
      backend_(backend),
      image_(hardware.image),
      ram_(hardware.memory_bytes),
      spec_(hardware.spec(folder(), ram_.path(), start == Start::boot)),
      shim_(hardware.disks, hardware.disk_bytes),
      console_(Channel::through_fifos(events_, spec_.console_fifos, kMostConsoleBytes)),
      agent_(Channel::through_fifos(events_, spec_.agent_fifos, kMostReplyBytes)),
      qtest_(Channel::through_fifos(events_, folder() / "qtest", kMostReplyBytes)),
      gdb_line_(Channel::through_fifos(events_, folder() / "stub", kMostReplyBytes)) {
  for (const Path& file :
       {hardware.image.kernel, hardware.image.initramfs, hardware.image.tools, hardware.image.modules})
    std::filesystem::create_symlink(file, folder() / file.filename());
  serve_nbd(events_.context(), spec_.disk_socket, shim_,
            [this] { return machine_ ? activity_of_process(machine_->process_id()) : ClientActivity(); });
  start_machine();
}

void VirtualGuest::start_machine() {
  machine_ = backend_.start(events_, spec_, backend_.uri);
  device_states_.emplace(*machine_, spec_, progress_);
  gdb_.emplace(events_, *machine_, gdb_line_, folder() / "stub");
}

void VirtualGuest::reboot() {
  pause();
  machine_.reset();
  agent_.discard();
  console_.discard();
  start_machine();
}

void VirtualGuest::rewind(const Snapshot& snapshot, Disks disks) {
  pause();
  gdb_->forget_traps();
  machine_->revive();
  machine_->note_damaged_memory(false);
  agent_.discard();
  // RAM comes first, because virtio devices read their queues from it as they load.
  const std::vector<RamRange> changed = ram_.differences(*snapshot.ram);
  if (spec_.emulated) zero_through_qemu(events_, *machine_, qtest_, changed);
  ram_.restore(*snapshot.ram, changed);
  device_states_->load(Snapshot::devices_file(snapshot.entry.folder), snapshot.entry.identity);

  if (disks == Disks::rewind) shim_.reset(snapshot.disks);
  agent_.discard();
  console_.discard();
}

void VirtualGuest::save(const Path& folder, const Snapshot* parent) {
  pause();
  // A processor is on its way to idle for a moment after the agent's last reply.
  constexpr int kMostAttempts = 20;
  for (int attempt = 1; !device_states_->save(Snapshot::devices_file(folder)) && attempt < kMostAttempts;
       ++attempt) {
    let_run();
    events_.run_for(Seconds(0.005));
    pause();
  }
  ram_.save(Snapshot::ram_file(folder),
            *(parent != nullptr ? parent->ram : PageImage::blank(spec_.memory_bytes)));
  for (std::size_t disk = 0; disk < shim_.disks(); ++disk)
    shim_.save_changes(disk, Snapshot::disk_file(folder, disk));
}

void VirtualGuest::let_run() {
  running_ = true;
  machine_->note_let_run();
  if (!gdb_->resume()) machine_->command("cont");
}

void VirtualGuest::send(const std::string& bytes) {
  agent_.send(bytes);
  if (!running_) let_run();
  stopwatch_ = Stopwatch(machine_->process_id());
}

// The console is caught up with last, so that it has all that the kernel printed before the agent answered.
void VirtualGuest::wait(const std::function<bool()>& done, Seconds limit) {
  // At each stop at a call, QEMU drops all the code that it has translated.
  constexpr Seconds kTranslationTime{0.1};
  for (const auto start = Clock::now(); Clock::now() - start < limit;) {
    events_.run_until([&] { return done() || gdb_->has_stop(); }, limit - (Clock::now() - start));
    if (!gdb_->has_stop()) break;
    const auto stopped = Clock::now();
    if (gdb_->serve_stop() == Trap::Kind::call) stopwatch_.excuse(kTranslationTime);
    if (look_) look_();
    if (!is_lent_ && !gdb_->resume()) machine_->command("cont");
    // Before and after what can be timed here, QEMU takes about as long to stop and to start its devices.
    stopwatch_.excuse(2 * (Clock::now() - stopped));
  }
  while (is_held_by_debugger()) {
    events_.run_for(limit);
    progress_.tick();
  }
  console_.catch_up();
  progress_.tick();
}

bool VirtualGuest::is_held_by_debugger() {
  if (!is_lent_ || !running_) return false;
  const Json status = machine_->command("query-status").at("status");
  return status == "paused" || status == "debug";
}

// A trap can have stopped it just before.
void VirtualGuest::pause() {
  if (!std::exchange(running_, false)) return;
  machine_->command("stop");
  gdb_line_.catch_up();
  if (gdb_->has_stop()) gdb_->serve_stop();
}

// A break and then "w" on the serial line is SysRq's "show blocked tasks". It is done when the console is
// still.
void VirtualGuest::dump_blocked_tasks() {
  constexpr int kMostLooks = 20;
  machine_->command("chardev-send-break", {{"id", kConsoleDevice}});
  const auto idle = [&](Seconds time) { wait([] { return false; }, time); };
  idle(Seconds(0.1));
  console_.send("w");
  for (int look = 0; look < kMostLooks; ++look) {
    const std::size_t printed = console().size();
    idle(Seconds(0.3));
    if (console().size() == printed) break;
  }
}

void VirtualGuest::add_trap(const std::shared_ptr<const Trap>& trap) {
  if (!spec_.emulated) throw HarnessError("only an emulated guest can be stopped at a call or an access");
  if (!is_lent_) gdb_->add(trap);
}

// The next request finds a guest that seems to run, and so does not start it.
void VirtualGuest::lend_to_debugger(const Path& socket) {
  gdb_->disconnect();
  machine_->human_command(fmt::format("gdbserver unix:{},server=on,wait=off", socket.string()));
  machine_->note_let_run();
  is_lent_ = running_ = true;
}

// Intel's Software Developer's Manual, volume 3, "Machine-check architecture". The first status is that of an
// error which a scrub has found, for which action is optional, and the second that of a load, for which it is
// required. Intel's processors all take each machine check, and Linux waits for them to.
void VirtualGuest::raise(const MachineCheck& check) {
  constexpr const char* kFound = "0xbd000000000000c0 0x5";
  constexpr const char* kLoaded = "0xbd80000000000134 0x7";
  const std::string said = machine_->human_command(
      fmt::format("mce {}{} 1 {} {:#x} 0x8c", spec_.cpus > 1 ? "-b " : "", check.reader.value_or(0),
                  check.reader ? kLoaded : kFound, raw(check.address)));
  if (!said.empty()) throw HarnessError("QEMU does not raise a machine check: " + said);
}

void VirtualGuest::note_changes(const std::vector<Physical>& bytes) {
  machine_->note_damaged_memory(true);
  if (!spec_.emulated) return;
  std::vector<RamRange> ranges;
  Bytes values;
  for (const Physical address : bytes) {
    ranges.push_back({raw(address), 1});
    values.push_back(ram()[raw(address)]);
  }
  zero_through_qemu(events_, *machine_, qtest_, ranges);
  for (std::size_t index = 0; index < bytes.size(); ++index) ram()[raw(bytes[index])] = values[index];
}

}  // namespace rotlab
