#include "harness/machine/qemu.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>

#include "common/error.hpp"
#include "common/lists.hpp"
#include "common/process.hpp"
#include "harness/machine/channel.hpp"
#include "harness/machine/devices.hpp"

namespace rotlab {
namespace {

constexpr Seconds kMonitorPatience{120};
constexpr std::size_t kMostMonitorBytes = 1 << 20;

Strings qemu_arguments(const MachineSpec& spec) {
  return Strings{kQemuProgram,
                 "-nodefaults",
                 "-no-user-config",
                 "-S",
                 "-display",
                 "none",
                 "-accel",
                 spec.emulated ? fmt::format("tcg,tb-size={}", kTranslationMebibytes) : "kvm",
                 "-machine",
                 "pc,smm=off,vmport=off",
                 "-m",
                 fmt::format("{}B", spec.memory_bytes),
                 "-action",
                 "reboot=shutdown,shutdown=pause",
                 "-chardev",
                 "socket,id=monitor,fd=3",
                 "-mon",
                 "chardev=monitor,mode=control"} +
         (spec.cpus > 1 ? Strings{"-smp", std::to_string(spec.cpus)} : Strings{}) + device_arguments(spec);
}

std::array<Descriptor, 2> socket_pair() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
    throw_errno("cannot make a socket");
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

class QemuMachine : public Machine {
 public:
  QemuMachine(EventLoop& events, const MachineSpec& spec, const std::array<Descriptor, 2>& ends)
      : events_(events),
        process_({.arguments = qemu_arguments(spec), .inherited = ends[1].get(), .stop_signal = SIGKILL}),
        monitor_(events, duplicate(ends[0]), duplicate(ends[0]), kMostMonitorBytes) {}

  Json command(const std::string& name, const Json& arguments) override {
    monitor_.send(to_text({{"execute", name}, {"arguments", arguments}}) + "\n");
    Json reply;
    const auto answered = [&] {
      while (const auto line = monitor_.take_line()) {
        reply = Json::parse(*line, nullptr, false);
        if (reply.contains("return") || reply.contains("error")) return true;
      }
      return monitor_.closed();
    };
    if (!events_.run_until(answered, kMonitorPatience)) throw HarnessError("QEMU does not answer to " + name);
    if (reply.contains("return")) return reply["return"];
    if (reply.contains("error"))
      throw HarnessError(fmt::format("QEMU refused {}: {}", name, reply["error"].value("desc", "")));
    const auto status = process_.wait(std::chrono::seconds(1));
    throw HarnessError(
        fmt::format("QEMU ended with status {}. {}", status.value_or(-1), last_lines(process_.output(), 5)));
  }

  pid_t process_id() const override { return process_.id(); }

  // It pauses where a real machine would reset or power off.
  bool has_reset() override { return was_stopped_by_guest(); }

  // QEMU treats our reset as it does the guest's own.
  void revive() override {
    if (!needs_reset()) return;
    command("set-action", {{"reboot", "reset"}});
    reset();
    command("set-action", {{"reboot", "shutdown"}});
  }

 private:
  static Descriptor duplicate(const Descriptor& end) {
    return Descriptor(::fcntl(end.get(), F_DUPFD_CLOEXEC, 0));
  }

  EventLoop& events_;
  Process process_;
  Channel monitor_;
};

}  // namespace

std::unique_ptr<Machine> start_qemu(EventLoop& events, const MachineSpec& spec, const std::string& /*uri*/) {
  std::unique_ptr<Machine> machine = std::make_unique<QemuMachine>(events, spec, socket_pair());
  machine->command("qmp_capabilities");
  return machine;
}

std::string describe_qemu(const MachineSpec& spec) { return joined(qemu_arguments(spec), " "); }

std::string qemu_version() {
  // "QEMU emulator version 7.2.19 (Debian ...)"
  static const std::string version = split(run_command({{kQemuProgram, "--version"}}), " \n").at(3);
  return version;
}

}  // namespace rotlab
