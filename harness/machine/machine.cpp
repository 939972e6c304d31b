#include "harness/machine/machine.hpp"

#include "common/named.hpp"
#include "harness/machine/libvirt.hpp"
#include "harness/machine/libvirt_connection.hpp"
#include "harness/machine/qemu.hpp"

namespace rotlab {

Backend choose_backend(const std::string& name, const std::string& uri) {
  static const std::vector<Backend> known{
      {.name = "qemu", .start = start_qemu, .describe = describe_qemu},
      {.name = "libvirt",
       .start = start_libvirt,
       .describe = describe_libvirt,
       .connect = [](const std::string& address) { connect_to_libvirt(address); }}};
  Backend backend = require_named(known, lower_case(name), "back end");
  if (!uri.empty() && backend.connect == nullptr)
    throw InputError("a URI goes with the back end libvirt, and only there");
  backend.uri = uri;
  return backend;
}

}  // namespace rotlab
