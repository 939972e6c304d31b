// The back end that runs QEMU as a child process.
#pragma once

#include "harness/machine/machine.hpp"

namespace rotlab {

inline constexpr const char* kQemuProgram = "qemu-system-x86_64";

std::unique_ptr<Machine> start_qemu(EventLoop& events, const MachineSpec& spec, const std::string& uri);
std::string describe_qemu(const MachineSpec& spec);

// "kvm" where this user and this processor can use it, and otherwise "tcg".
std::string accelerator();
inline bool emulated() { return accelerator() == "tcg"; }
std::string qemu_version();

}  // namespace rotlab
