#include "harness/machine/guest.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/machine/console.hpp"
#include "harness/machine/hang_watch.hpp"
#include "harness/machine/qemu.hpp"
#include "harness/machine/reply.hpp"
#include "harness/machine/stopwatch.hpp"
#include "harness/machine/translations.hpp"
#include "injectors/disk/nbd_server.hpp"

namespace rotlab {
namespace {

constexpr std::size_t kMostConsoleBytes = 128 << 10;
constexpr std::size_t kMostReplyBytes = 64 << 20;
constexpr std::size_t kMostInterims = 100'000;
constexpr std::size_t kMostInterimBytes = 1 << 20;
constexpr Seconds kLookInterval{0.1};

// nokaslr: symbols stay where they were linked. slab_nomerge: a slab page has one owner. norandmaps:
// translated code serves each run of a tool. oops=panic: a damaged kernel goes no further.
// tsc=unstable: QEMU's emulated time-stamp counter never goes back, even when a snapshot is loaded. A kernel
// that kept time by it would find each trial to start as much later as all earlier ones took.
constexpr const char* kKernelArguments =
    "console=ttyS0 quiet printk.time=0 nokaslr norandmaps slab_nomerge mitigations=off panic=-1 oops=panic "
    "tsc=unstable no_timer_check cryptomgr.notests sysrq_always_enabled";

std::string device_state(const Snapshot& snapshot) {
  const std::string image = read_file(Snapshot::devices_file(snapshot.folder));
  return emulated() ? keeping_translations(image) : image;
}

}  // namespace

std::string Hardware::identity() const {
  return to_text({image.identity, memory_bytes, disks, disk_bytes, sectors, backend, qemu_version(),
                  accelerator(), kKernelArguments});
}

Guest::Guest(const Backend& backend, const Hardware& hardware, Start start, Progress& progress)
    : progress_(progress),
      backend_(backend),
      boots_(start == Start::boot),
      ram_(hardware.memory_bytes),
      shim_(hardware.disks, hardware.disk_bytes),
      console_(Channel::through_fifos(events_, folder_.path() / "console", kMostConsoleBytes)),
      agent_(Channel::through_fifos(events_, folder_.path() / "agent", kMostReplyBytes)),
      qtest_(Channel::through_fifos(events_, folder_.path() / "qtest", kMostReplyBytes)) {
  const Path place = folder_.short_path();
  const auto link = [&](const Path& file) {
    std::filesystem::create_symlink(file, place / file.filename());
    return place / file.filename();
  };

  spec_ = {.kernel = boots_ ? link(hardware.image.kernel) : Path(),
           .initramfs = boots_ ? link(hardware.image.initramfs) : Path(),
           .kernel_arguments = kKernelArguments,
           .tools = link(hardware.image.tools),
           .ram = ram_.path(),
           .memory_bytes = hardware.memory_bytes,
           .disk_socket = place / "disks",
           .disks = hardware.disks,
           .sectors = hardware.sectors,
           .console_fifos = place / "console",
           .agent_fifos = place / "agent",
           .qtest_fifos = emulated() ? place / "qtest" : Path()};
  serve_nbd(events_.context(), spec_.disk_socket, shim_);
  start_machine();
}

void Guest::start_machine() {
  machine_ = backend_.start(events_, spec_, backend_.uri);
  // QEMU then leaves RAM out of its snapshots.
  const Json capability{{"capability", "x-ignore-shared"}, {"state", true}};
  machine_->command("migrate-set-capabilities", {{"capabilities", Json::array({capability})}});
}

void Guest::pause() {
  if (std::exchange(running_, false)) machine_->command("stop");
}

// QEMU writes to the image even when it loads from it, so each guest has its own copy.
std::string Guest::add_device_state(const Path& snapshot, std::string_view content) {
  std::string node = fmt::format("state{}", device_states_.size());
  device_states_.push_back({snapshot, memory_file(content)});
  const Json file{
      {"driver", "file"}, {"filename", shared_path(device_states_.back().file)}, {"locking", "off"}};
  machine_->command("blockdev-add", {{"driver", "qcow2"}, {"node-name", node}, {"file", file}});
  return node;
}

void Guest::run_snapshot_job(const std::string& command, const std::string& node) {
  machine_->command(
      command, {{"job-id", "job"}, {"tag", "state"}, {"vmstate", node}, {"devices", Json::array({node})}});
  const auto deadline = Clock::now() + std::chrono::minutes(2);
  Json job;
  while ((job = machine_->command("query-jobs").at(0)).at("status") != "concluded") {
    if (Clock::now() > deadline) throw HarnessError("QEMU's " + command + " does not end");
  }
  if (job.contains("error"))
    throw HarnessError(fmt::format("QEMU's {} failed: {}", command, job.value("error", "")));
  machine_->command("job-dismiss", {{"id", "job"}});
}

void Guest::reboot() {
  pause();
  machine_.reset();
  agent_.discard();
  console_.discard();
  start_machine();
}

void Guest::rewind(const Snapshot& snapshot, Disks disks) {
  pause();
  machine_->revive();
  const auto known = std::ranges::find(device_states_, snapshot.folder, &DeviceState::snapshot);
  const std::string node = known != device_states_.end()
                               ? fmt::format("state{}", known - device_states_.begin())
                               : add_device_state(snapshot.folder, device_state(snapshot));
  agent_.discard();
  // RAM comes first, because virtio devices read their queues from it as they load.
  const std::vector<RamRange> changed = ram_.differences(snapshot.ram);
  if (emulated()) zero_through_qemu(events_, *machine_, qtest_, changed);
  ram_.restore(snapshot.ram, changed);
  run_snapshot_job("snapshot-load", node);
  if (disks == Disks::rewind) shim_.reset(snapshot.disks);
  agent_.discard();
  console_.discard();
}

void Guest::note_changes(const std::vector<Physical>& bytes) {
  if (!emulated()) return;
  std::vector<RamRange> ranges;
  Bytes values;
  for (const Physical address : bytes) {
    ranges.push_back({raw(address), 1});
    values.push_back(ram()[raw(address)]);
  }
  zero_through_qemu(events_, *machine_, qtest_, ranges);
  for (std::size_t index = 0; index < bytes.size(); ++index) ram()[raw(bytes[index])] = values[index];
}

void Guest::save(const Path& folder) {
  pause();
  const Path devices = Snapshot::devices_file(folder);
  run_command({{"qemu-img", "create", "-q", "-f", "qcow2", "-o", "cluster_size=4096", devices, "4096"}});
  const std::string node = add_device_state({}, read_file(devices));
  run_snapshot_job("snapshot-save", node);
  machine_->command("blockdev-del", {{"node-name", node}});
  write_file(devices, read_file(shared_path(device_states_.back().file)));
  ram_.save(Snapshot::ram_file(folder));
  for (std::size_t disk = 0; disk < shim_.disks(); ++disk)
    shim_.save(disk, Snapshot::disk_file(folder, disk));
}

bool Guest::collect_replies(const Json& id, Answer& answer) {
  while (const auto line = agent_.take_line()) {
    Json reply = parse_reply(*line);
    if (reply.contains("broken")) throw HarnessError("the guest's agent failed: " + to_text(reply["broken"]));
    if (reply["id"] != id) throw HarnessError("the guest's agent answered a request that was not made");
    if (!reply.contains("interim")) {
      answer.reply = std::move(reply);
      return true;
    }
    if (answer.interims.size() == kMostInterims || line->size() > kMostInterimBytes) {
      throw HarnessError("the guest's agent sends too much");
    }
    answer.interims.push_back(std::move(reply));
  }
  return false;
}

// A failed ZFS assertion only parks its thread, so the console is the one sign of it.
std::optional<std::string> Guest::await_crash_report() {
  if (!find_crash(console())) return std::nullopt;
  Stopwatch stopwatch(machine_->process_id());
  while (!find_crash(console()).value_or(Crash{}).complete && stopwatch.read() < Seconds(3)) {
    events_.run_for(kLookInterval / 5);
  }
  return find_crash(console()).value_or(Crash{"unreadable report"}).signature;
}

// A break and then "w" on the serial line is SysRq's "show blocked tasks".
void Guest::dump_blocked_tasks() {
  machine_->command("chardev-send-break", {{"id", kConsoleDevice}});
  events_.run_for(kLookInterval);
  console_.send("w");
  std::size_t seen = 0;
  for (int look = 0; look < 20 && std::exchange(seen, console().size() + 1) != console().size() + 1; ++look) {
    events_.run_for(3 * kLookInterval);
  }
}

void Guest::await_debugger() {
  const std::string socket = folder_.short_path() / "gdb";
  machine_->command("human-monitor-command",
                    {{"command-line", fmt::format("gdbserver unix:{},server=on,wait=off", socket)}});
  progress_.note(fmt::format(
      "the fault is in place, and the trial goes on when the debugger continues: gdb -ex 'target remote {}'",
      socket));
  while (machine_->command("query-status").at("status") != "running") {
    progress_.tick();
    events_.run_for(kLookInterval);
  }
  running_ = true;
}

Answer Guest::ask(Json request, Seconds patience, const std::function<void()>& meanwhile) {
  const auto start = Clock::now();
  request["id"] = ++requests_;
  agent_.send(to_text(request) + "\n");
  if (!std::exchange(running_, true)) machine_->command("cont");

  Answer answer;
  const auto finish = [&](Answer::Kind kind, std::string signature = {}) {
    answer.kind = kind;
    answer.signature = std::move(signature);
    answer.duration = Clock::now() - start;
    return std::move(answer);
  };
  Stopwatch stopwatch(machine_->process_id());
  Seconds last_progress{0};
  HangWatch watch(patience);
  for (std::size_t interims = 0;;) {
    bool replied = false;
    const auto has_news = [&, printed = console().size()] {
      replied = replied || collect_replies(request["id"], answer);
      return replied || (console().size() != printed && ends_a_report(console()));
    };
    events_.run_until(has_news, kLookInterval);
    if (auto signature = await_crash_report()) return finish(Answer::Kind::crash, std::move(*signature));
    if (replied) return finish(Answer::Kind::reply);
    progress_.tick();
    if (meanwhile) meanwhile();
    if (machine_->has_reset()) {
      events_.run_for(kLookInterval / 5);
      return finish(Answer::Kind::crash, await_crash_report().value_or("reset without a message"));
    }
    const Seconds now = stopwatch.read();
    answer.longest_silence = std::max(answer.longest_silence, now - last_progress);
    if (std::exchange(interims, answer.interims.size()) != answer.interims.size()) last_progress = now;
    if (watch.confirms(now - last_progress, stopwatch.processor_time())) {
      dump_blocked_tasks();
      return finish(collect_replies(request["id"], answer) ? Answer::Kind::reply : Answer::Kind::hang);
    }
  }
}

}  // namespace rotlab
