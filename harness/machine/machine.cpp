#include "harness/machine/machine.hpp"

#include "common/named.hpp"
#include "harness/machine/libvirt.hpp"
#include "harness/machine/libvirt_connection.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {

std::string Machine::human_command(const std::string& line) {
  return command("human-monitor-command", {{"command-line", line}});
}

bool Machine::needs_reset() {
  const Json status = command("query-status").at("status");
  return status == "shutdown" || status == "internal-error";
}

bool Machine::was_stopped_by_guest() {
  const Json status = command("query-status").at("status");
  if (status == "internal-error" && !has_damaged_memory_)
    throw HarnessError(
        "KVM stopped the guest with an internal error, though its memory was not changed: use --accel tcg");
  return status == "shutdown" || status == "internal-error";
}

// QEMU answers before it resets.
void Machine::reset() {
  command("system_reset");
  for (int look = 0; command("query-status").at("status") != "prelaunch"; ++look) {
    if (look == 1000) throw HarnessError("QEMU does not reset the guest");
  }
}

void Backend::make_ready(Progress& progress, const std::string& emulated, const KvmCheck& known_answers) {
  if (connect != nullptr) connect(uri);
  if (!emulated.empty()) {
    if (accelerator == Accelerator::kvm)
      throw InputError(emulated + " needs emulation, and KVM was asked for: use --accel auto or tcg");
    if (accelerator == Accelerator::automatic)
      progress.note("guests are emulated, as " + emulated + " needs");
    accelerator = Accelerator::tcg;
    return;
  }
  const AcceleratorChoice choice = choose_accelerator(accelerator, known_answers);
  if (accelerator == Accelerator::automatic) progress.note(choice.sentence);
  accelerator = choice.accelerator;
}

Backend choose_backend(const std::string& name, const std::string& uri, const std::string& accelerator) {
  static const std::vector<Backend> known{
      {.name = "qemu", .start = start_qemu, .describe = describe_qemu},
      {.name = "libvirt",
       .start = start_libvirt,
       .describe = describe_libvirt,
       .connect = [](const std::string& address) { connect_to_libvirt(address); }}};
  Backend backend = require_named(known, lower_case(name), "back end");
  if (!uri.empty() && backend.connect == nullptr)
    throw InputError("a URI goes with the back end libvirt, and only there");
  backend.uri = uri;
  backend.accelerator = accelerator_named(accelerator);
  return backend;
}

}  // namespace rotlab
