// Tells whether a QEMU has anything left to do.
#pragma once

#include <sys/types.h>

#include "injectors/disk/nbd_server.hpp"

namespace rotlab {

// A thread that waits for a processor of the host is not idle, so the answer does not depend on the host's
// load.
ClientActivity activity_of_process(pid_t process);

}  // namespace rotlab
