// A debugger on the guest's kernel, through QEMU's gdb stub.
#pragma once

#include "harness/machine/virtual_guest.hpp"

namespace rotlab {

// Opens the stub of a paused guest, and returns once a debugger has let it run.
void await_debugger(VirtualGuest& guest, Progress& progress);

}  // namespace rotlab
