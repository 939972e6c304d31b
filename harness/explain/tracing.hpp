// Has the guest's kernel trace an application, with tracefs alone.
//
// Probes on the security hooks, which no compiler inlines, say which file a call is about. A probe on the
// file system's own fsync finds every way to sync one. The tracepoints of system calls add each call's name
// and result, and those of the block layer place it among the disks' requests.
#pragma once

#include "targets/script.hpp"

namespace rotlab::request {

// Needs the probe tree mounted. It does nothing on a kernel without tracing, kprobes or BTF.
Request set_probes();
Request start_trace();
// Its output is for `read_trace`.
Request take_trace();

}  // namespace rotlab::request
