// What runs a guest's instructions: the host's processor through KVM, or QEMU's emulator.
#pragma once

#include "common/named_values.hpp"
#include "common/text.hpp"

namespace rotlab {

enum class Accelerator { automatic, kvm, tcg };
constexpr auto value_names(Accelerator /*any*/) { return std::array{"auto", "kvm", "tcg"}; }

// An empty name stands for $ROTLAB_ACCEL, or else for "auto". Throws an InputError.
Accelerator accelerator_named(const std::string& name);

struct AcceleratorChoice {
  Accelerator accelerator;  // Never automatic.
  std::string sentence;     // Says which it is, and why.
};

// Gives what is wrong with KVM, or nothing.
using KvmCheck = std::function<std::optional<std::string>()>;

// Whether the processor can, and a small guest runs under KVM.
std::optional<std::string> why_kvm_runs_no_guest();

// `auto` chooses KVM only if both checks pass, and makes the second only after the first. If KVM is asked
// for, it need only run a guest, and a HarnessError is thrown if it does not.
AcceleratorChoice choose_accelerator(Accelerator wanted, const KvmCheck& known_answers,
                                     const KvmCheck& runs_a_guest = why_kvm_runs_no_guest);

// Why the small guest does not run; nothing if it does.
std::optional<std::string> why_no_guest_runs(Accelerator accelerator);

}  // namespace rotlab
