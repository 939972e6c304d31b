// Connections to libvirt. They are shared, and last as long as the process: it can embed only one driver,
// once.
#pragma once

#include <libvirt/libvirt.h>

#include <string>

namespace rotlab {

// An empty URI is the default. Throws a HarnessError.
virConnectPtr connect_to_libvirt(std::string uri);

// Throws a HarnessError with this thread's last error from libvirt.
[[noreturn]] void throw_libvirt_error(const std::string& action);

}  // namespace rotlab
