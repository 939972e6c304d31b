// Serves a shim's disks over NBD on a Unix socket, as the exports "0", "1" and so on.
#pragma once

#include <chrono>
#include <functional>
#include "injectors/disk/shim.hpp"

namespace boost::asio {
class io_context;
}

namespace rotlab {

// What the process at the other end of the socket is doing.
struct ClientActivity {
  bool is_idle =
      true;  // All its threads wait, so it will send nothing until it gets a reply or a timer fires.
  std::chrono::nanoseconds processor_time{0};
};
using WatchClient = std::function<ClientActivity()>;

// QEMU flushes all its disks, in order, whenever it stops a guest. A flush of this export, which holds no
// data, announces that the next flush of each disk is such a one.
inline constexpr const char* kStopExport = "stops";

// Listens at once, and serves whenever `events` runs. So a shim that is used on that thread alone needs no
// lock. The shim must live as long as `events` can run. While the shim holds completions back, a write is
// answered only when `watch` says that the client is idle.
void serve_nbd(
    boost::asio::io_context& events, const Path& socket, Shim& shim,
    WatchClient watch = [] { return ClientActivity(); });

}  // namespace rotlab
