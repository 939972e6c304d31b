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

// KVM is chosen only once a small guest has run under it. Throws a HarnessError if it is wanted, and fails.
AcceleratorChoice choose_accelerator(Accelerator wanted);

// Why that small guest does not run; nothing if it does.
std::optional<std::string> why_no_guest_runs(Accelerator accelerator);

}  // namespace rotlab
