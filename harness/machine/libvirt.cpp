#include "harness/machine/libvirt.hpp"

#include <fmt/core.h>
#include <libvirt/libvirt-qemu.h>

#include <atomic>
#include <pugixml.hpp>
#include <random>
#include <sstream>

#include <csignal>
#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/machine/devices.hpp"
#include "harness/machine/libvirt_connection.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {
namespace {

// libvirt ends a domain that shuts down, so here a reset restarts the machine, and we learn of it by its
// event. The processor that is named here gives way to that of device_arguments, which comes later.
std::string domain_description(const MachineSpec& spec, const std::string& name) {
  pugi::xml_document document;
  document.load_string(
      fmt::format(R"(<domain type="{}" xmlns:qemu="http://libvirt.org/schemas/domain/qemu/1.0">
        <name>{}</name> <memory unit="b">{}</memory> <vcpu>{}</vcpu>
        <os><type arch="x86_64" machine="pc">hvm</type></os>
        <features><acpi/><vmport state="off"/><smm state="off"/>{}</features>
        <cpu mode="custom" match="exact" check="none"><model>qemu64</model></cpu>
        <on_reboot>restart</on_reboot>
        <devices><emulator/><controller type="usb" model="none"/><memballoon model="none"/></devices>
        <seclabel type="none"/> <qemu:commandline/>
      </domain>)",
                  spec.emulated ? "qemu" : "kvm", name, spec.memory_bytes, spec.cpus,
                  spec.emulated
                      ? fmt::format(R"(<tcg><tb-cache unit="MiB">{}</tb-cache></tcg>)", kTranslationMebibytes)
                      : "")
          .c_str());
  const pugi::xml_node domain = document.child("domain");
  domain.child("devices").child("emulator").text() =
      find_program(kQemuProgram).value_or(kQemuProgram).c_str();
  for (const auto& word : device_arguments(spec)) {
    domain.child("qemu:commandline").append_child("qemu:arg").append_attribute("value") = word.c_str();
  }
  std::ostringstream text;
  document.save(text);
  return text.str();
}

// Microseconds of the host's clock, by which QEMU stamps its events.
using ResetTime = std::atomic<std::int64_t>;

void note_reset(virConnectPtr /*connection*/, virDomainPtr /*domain*/, const char* /*event*/,
                long long seconds, unsigned microseconds, const char* details, void* time) {
  if (details != nullptr && contains_any(details, {"guest-reset"}))
    **static_cast<std::shared_ptr<ResetTime>*>(time) = seconds * 1'000'000 + microseconds;
}

class LibvirtMachine : public Machine {
 public:
  LibvirtMachine(EventLoop& events, const MachineSpec& spec, const std::string& uri)
      : events_(events), emulated_(spec.emulated), connection_(connect_to_libvirt(uri)) {
    const bool embedded = contains_any(
        std::unique_ptr<char, void (*)(void*)>(virConnectGetURI(connection_), std::free).get(), {"/embed"});
    const std::string name = fmt::format("rotlab-{}-{:08x}", ::getpid(), std::random_device()());
    events.serve_during([&] {
      const unsigned flags = VIR_DOMAIN_START_PAUSED | (embedded ? 0 : VIR_DOMAIN_START_AUTODESTROY);
      domain_.reset(virDomainCreateXML(connection_, domain_description(spec, name).c_str(), flags));
      if (!domain_) throw_libvirt_error("start the guest");
    });
    const int thread = LibvirtMachine::command("query-cpus-fast", Json::object()).at(0).at("thread-id");
    process_ = static_cast<pid_t>(
        number_after(read_file(fmt::format("/proc/{}/status", thread)), "Tgid:").value_or(0));
    if (process_ == 0) throw HarnessError("cannot find the process of libvirt's QEMU");
    // An embedded driver dies with us, and cannot end the domain then. This waits for our end, and does.
    if (embedded) {
      guard_.emplace(
          Command{{"sh", "-c", "trap 'kill -9 $0 $!; exit' TERM; while :; do sleep 3600 & wait; done",
                   std::to_string(process_)}});
    }
    listener_ = virConnectDomainQemuMonitorEventRegister(
        connection_, domain_.get(), "RESET", note_reset, new std::shared_ptr(reset_at_),
        [](void* time) { delete static_cast<std::shared_ptr<ResetTime>*>(time); }, 0);
    if (listener_ < 0) throw_libvirt_error("watch the guest");
  }

  LibvirtMachine(const LibvirtMachine&) = delete;
  LibvirtMachine& operator=(const LibvirtMachine&) = delete;

  // Asked to end, QEMU would first wait for disks that no one serves any more.
  ~LibvirtMachine() override {
    virConnectDomainQemuMonitorEventDeregister(connection_, listener_);
    if (virDomainIsActive(domain_.get()) == 1) ::kill(process_, SIGKILL);
  }

  void note_let_run() override {
    using namespace std::chrono;
    let_run_at_ = duration_cast<microseconds>(system_clock::now().time_since_epoch()).count();
  }

  Json command(const std::string& name, const Json& arguments) override {
    Json reply;
    events_.serve_during([&] {
      char* text = nullptr;
      if (virDomainQemuMonitorCommand(
              domain_.get(), to_text({{"execute", name}, {"arguments", arguments}}).c_str(), &text, 0) != 0) {
        throw_libvirt_error("pass on " + name);
      }
      reply = Json::parse(std::unique_ptr<char, void (*)(void*)>(text, std::free).get());
    });
    if (reply.contains("return")) return reply["return"];
    throw HarnessError(fmt::format("QEMU refused {}: {}", name, reply["error"].value("desc", "")));
  }

  pid_t process_id() const override { return process_; }

  bool has_reset() override { return was_stopped_by_guest() || *reset_at_ > let_run_at_; }

  void revive() override {
    if (!emulated_ && needs_reset()) reset();
  }

 private:
  static void end_domain(virDomainPtr domain) {
    virDomainDestroy(domain);
    virDomainFree(domain);
  }

  EventLoop& events_;
  bool emulated_;
  virConnectPtr connection_;
  std::unique_ptr<virDomain, void (*)(virDomainPtr)> domain_{nullptr, end_domain};
  pid_t process_ = 0;
  std::optional<Process> guard_;
  int listener_ = -1;
  std::shared_ptr<ResetTime> reset_at_ = std::make_shared<ResetTime>(0);
  std::int64_t let_run_at_ = 0;
};

}  // namespace

std::string describe_libvirt(const MachineSpec& spec) { return domain_description(spec, "rotlab"); }

std::unique_ptr<Machine> start_libvirt(EventLoop& events, const MachineSpec& spec, const std::string& uri) {
  return std::make_unique<LibvirtMachine>(events, spec, uri);
}

}  // namespace rotlab
