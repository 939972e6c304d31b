#include "harness/machine/virtual_guest.hpp"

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
      qtest_(Channel::through_fifos(events_, folder() / "qtest", kMostReplyBytes)) {
  for (const Path& file : {hardware.image.kernel, hardware.image.initramfs, hardware.image.tools})
    std::filesystem::create_symlink(file, folder() / file.filename());
  serve_nbd(events_.context(), spec_.disk_socket, shim_);
  start_machine();
}

void VirtualGuest::start_machine() {
  machine_ = backend_.start(events_, spec_, backend_.uri);
  device_states_.emplace(*machine_, spec_.emulated, progress_);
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
  machine_->revive();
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
  device_states_->save(Snapshot::devices_file(folder));
  ram_.save(Snapshot::ram_file(folder),
            *(parent != nullptr ? parent->ram : PageImage::blank(spec_.memory_bytes)));
  for (std::size_t disk = 0; disk < shim_.disks(); ++disk)
    shim_.save_changes(disk, Snapshot::disk_file(folder, disk));
}

void VirtualGuest::send(const std::string& line) {
  agent_.send(line);
  if (!std::exchange(running_, true)) machine_->command("cont");
  stopwatch_ = Stopwatch(machine_->process_id());
}

// The console is caught up with last, so that it has all that the kernel printed before the agent answered.
void VirtualGuest::wait(const std::function<bool()>& done, Seconds limit) {
  events_.run_until(done, limit);
  console_.catch_up();
  progress_.tick();
}

void VirtualGuest::pause() {
  if (std::exchange(running_, false)) machine_->command("stop");
}

// A break and then "w" on the serial line is SysRq's "show blocked tasks". It is done when the console is
// still.
void VirtualGuest::dump_blocked_tasks() {
  constexpr int kMostLooks = 20;
  machine_->command("chardev-send-break", {{"id", kConsoleDevice}});
  events_.run_for(Seconds(0.1));
  console_.send("w");
  for (int look = 0; look < kMostLooks; ++look) {
    const std::size_t printed = console().size();
    events_.run_for(Seconds(0.3));
    if (console().size() == printed) break;
  }
}

void VirtualGuest::note_changes(const std::vector<Physical>& bytes) {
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
