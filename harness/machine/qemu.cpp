#include "harness/machine/qemu.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/socket.h>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/machine/channel.hpp"
#include "targets/script.hpp"

namespace rotlab {
namespace {

constexpr Seconds kMonitorPatience{120};
constexpr std::size_t kMostMonitorBytes = 1 << 20;

Strings qemu_arguments(const MachineSpec& spec) {
  Strings words{kQemuProgram, "-nodefaults", "-no-user-config", "-S"};
  const auto add = [&](const char* option, const std::string& value) {
    words = words + Strings{option, value};
  };
  add("-display", "none");
  // Translations that are no longer valid keep their space until it is all used.
  add("-accel", emulated() ? "tcg,tb-size=128" : "kvm");
  add("-machine", "pc,memory-backend=ram,smm=off,vmport=off");
  add("-cpu", "qemu64");
  add("-m", fmt::format("{}B", spec.memory_bytes));
  add("-object", fmt::format("memory-backend-file,id=ram,share=on,size={},mem-path={}", spec.memory_bytes,
                             spec.ram.string()));
  // The date is part of the snapshot, so that a trial goes the same way on any day.
  add("-rtc", "base=2025-01-01T00:00:00,clock=vm");
  add("-action", "reboot=shutdown,shutdown=pause");
  add("-chardev", "socket,id=monitor,fd=3");
  add("-mon", "chardev=monitor,mode=control");
  add("-chardev", fmt::format("pipe,id={},path={}", kConsoleDevice, spec.console_fifos.string()));
  add("-device", fmt::format("isa-serial,chardev={}", kConsoleDevice));
  add("-chardev", "pipe,id=agent,path=" + spec.agent_fifos.string());
  add("-device", "virtio-serial-pci,max_ports=2");
  add("-device", "virtserialport,chardev=agent");
  add("-blockdev", "driver=file,node-name=tools,read-only=on,locking=off,filename=" + spec.tools.string());
  add("-device", "virtio-blk-pci,drive=tools");
  for (std::size_t disk = 0; disk < spec.disks; ++disk) {
    add("-blockdev", fmt::format("driver=nbd,node-name=disk{0},export={0},server.type=unix,server.path={1}",
                                 disk, spec.disk_socket.string()));
    // Errors must reach the guest, and a bad block must not fail its neighbour.
    add("-device", fmt::format("virtio-blk-pci,drive=disk{},werror=report,rerror=report,request-merging=off,"
                               "discard=off,write-zeroes=off",
                               disk));
  }
  if (!spec.qtest_fifos.empty()) {
    add("-chardev", "pipe,id=qtest,path=" + spec.qtest_fifos.string());
    add("-object", "qtest,id=qtest,chardev=qtest,log=none");
  }
  if (!spec.kernel.empty()) {
    add("-kernel", spec.kernel);
    add("-initrd", spec.initramfs);
    add("-append", spec.kernel_arguments);
  }
  return words;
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

 private:
  static Descriptor duplicate(const Descriptor& end) {
    return Descriptor(::fcntl(end.get(), F_DUPFD_CLOEXEC, 0));
  }

  EventLoop& events_;
  Process process_;
  Channel monitor_;
};

}  // namespace

std::unique_ptr<Machine> start_qemu(EventLoop& events, const MachineSpec& spec) {
  std::unique_ptr<Machine> machine = std::make_unique<QemuMachine>(events, spec, socket_pair());
  machine->command("qmp_capabilities");
  return machine;
}

// A container can have the device on a processor that cannot run guests.
std::string accelerator() {
  static const bool usable =
      ::access("/dev/kvm", R_OK | W_OK) == 0 && contains_any(read_file("/proc/cpuinfo"), {" vmx", " svm"});
  return usable ? "kvm" : "tcg";
}

std::string qemu_version() {
  // "QEMU emulator version 7.2.19 (Debian ...)"
  static const std::string version = split(run_command({{kQemuProgram, "--version"}}), " \n").at(3);
  return version;
}

}  // namespace rotlab
