// What is in a machine, whichever back end starts it.
#pragma once

#include "common/text.hpp"
#include "harness/machine/machine.hpp"

namespace rotlab {

// Translations that are no longer valid keep their space until it is all used.
inline constexpr int kTranslationMebibytes = 128;

// QEMU's arguments for the RAM, clock, console, agent, disks and kernel.
Strings device_arguments(const MachineSpec& spec);

}  // namespace rotlab
