// Reads what the guest's kernel has traced. A damaged guest can say anything, so a line that makes no sense
// is passed over.
#pragma once

#include "harness/verdict/activity.hpp"
#include "injectors/disk/io_log.hpp"

namespace rotlab {

// `text` is the output of request::take_trace, and `log` what the disks have served since the trace began.
Activity read_trace(std::string_view text, IoView log);

}  // namespace rotlab
