// A shell in the guest, on its console.
#pragma once

#include "harness/machine/virtual_guest.hpp"

namespace rotlab {

// Passes on lines from standard input until that ends, the shell exits or the kernel crashes. What the guest
// prints cannot steer the terminal, so programs that draw on the screen do not work.
void run_guest_shell(VirtualGuest& guest);

}  // namespace rotlab
