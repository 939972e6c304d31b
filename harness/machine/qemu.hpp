// The back end that runs QEMU as a child process.
#pragma once

#include "harness/machine/machine.hpp"

namespace rotlab {

inline constexpr const char* kQemuProgram = "qemu-system-x86_64";

std::unique_ptr<Machine> start_qemu(EventLoop& events, const MachineSpec& spec, const std::string& uri);
std::string describe_qemu(const MachineSpec& spec);

std::string qemu_version();

}  // namespace rotlab
