#include "harness/machine/accelerator.hpp"

#include <fmt/core.h>

#include "common/error.hpp"
#include "common/process.hpp"
#include "harness/machine/processor.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {

Accelerator accelerator_named(const std::string& name) {
  const char* configured = std::getenv("ROTLAB_ACCEL");
  const std::string chosen = lower_case(trimmed(name.empty() && configured != nullptr ? configured : name));
  try {
    return chosen.empty() ? Accelerator::automatic : value_named<Accelerator>(chosen);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{} {}", name.empty() ? "ROTLAB_ACCEL" : "the accelerator", error.what()));
  }
}

// The guest is a firmware of three instructions, where the processor starts: mov al, 42; out 0xf4, al; hlt.
// QEMU's isa-debug-exit ends it with twice the value that is written, plus one.
std::optional<std::string> why_no_guest_runs(Accelerator accelerator) {
  constexpr int kStatusOfSuccess = 85;
  constexpr std::chrono::seconds kPatience{30};
  std::string firmware(64 << 10, '\0');
  firmware.replace(firmware.size() - 16, 5, "\xb0\x2a\xe6\xf4\xf4");
  const Descriptor file = memory_file(firmware);
  Process qemu({{kQemuProgram, "-nodefaults", "-no-user-config", "-display", "none", "-no-reboot", "-accel",
                 name_of(accelerator), "-machine", "pc,smm=off", "-m", "8M", "-bios", shared_path(file),
                 "-device", "isa-debug-exit,iobase=0xf4"}});
  const std::optional<int> status = qemu.wait(kPatience);
  if (status == kStatusOfSuccess) return std::nullopt;
  const Strings lines = lines_with(qemu.output(), {""}, {"warning:"});
  if (!lines.empty()) return printable(lines.front());
  return status ? fmt::format("QEMU ended with status {}", *status) : "its guest does not run";
}

// Without these features, /dev/kvm may still be there, and emulate the small guest but not Linux. PVM does
// so.
std::optional<std::string> why_kvm_runs_no_guest() {
  return contains_any(host_processor(), {" vmx", " svm"}) ? why_no_guest_runs(Accelerator::kvm)
                                                          : "the processor offers neither VT-x nor AMD-V";
}

AcceleratorChoice choose_accelerator(Accelerator wanted, const KvmCheck& known_answers,
                                     const KvmCheck& runs_a_guest) {
  if (wanted == Accelerator::tcg) return {wanted, "guests are emulated, as asked"};
  if (const auto obstacle = runs_a_guest()) {
    if (wanted == Accelerator::kvm)
      throw HarnessError(
          fmt::format("KVM cannot run a guest ({}): mend that, or use --accel tcg", *obstacle));
    return {Accelerator::tcg, fmt::format("guests are emulated, since KVM cannot run one ({})", *obstacle)};
  }
  if (const auto doubt = wanted == Accelerator::automatic ? known_answers() : std::nullopt) {
    return {
        Accelerator::tcg,
        fmt::format("guests are emulated, since KVM has not passed the known-answer trials on this host ({})",
                    *doubt)};
  }
  return {Accelerator::kvm, "guests run under KVM"};
}

}  // namespace rotlab
