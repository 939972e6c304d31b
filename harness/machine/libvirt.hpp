// The back end that runs QEMU as a transient libvirt domain.
#pragma once

#include "harness/machine/machine.hpp"

namespace rotlab {

// The default is qemu:///embed for root, and qemu:///session for anyone else.
std::unique_ptr<Machine> start_libvirt(EventLoop& events, const MachineSpec& spec, const std::string& uri);
std::string describe_libvirt(const MachineSpec& spec);

}  // namespace rotlab
