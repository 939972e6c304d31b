// Serves a shim's disks over NBD on a Unix socket, as the exports "0", "1" and so on.
#pragma once

#include "injectors/disk/shim.hpp"

namespace boost::asio {
class io_context;
}

namespace rotlab {

// Listens at once, and serves whenever `events` runs. So a shim that is used on that thread alone needs no
// lock. The shim must live as long as `events` can run.
void serve_nbd(boost::asio::io_context& events, const Path& socket, Shim& shim);

}  // namespace rotlab
