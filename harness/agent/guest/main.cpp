// The guest's init: boots, then serves the controller's requests one at a time.
#include <array>
#include <cstdio>
#include <cstring>
#include <stdexcept>

#include "harness/agent/guest/boot.hpp"
#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"
#include "harness/agent/wire.hpp"

namespace rotlab::guest {
namespace {

void send_message(const Descriptor& port, const Json& message) {
  const std::string bytes = encode_message(message);
  for (std::size_t sent = 0; sent < bytes.size();) {
    sent += checked(::write(port.get(), &bytes[sent], bytes.size() - sent), "write to the controller");
  }
}

// Nothing if it is garbled.
std::optional<Json> receive_message(const Descriptor& port, MessageReader& reader) {
  for (;;) {
    if (auto message = reader.take()) return std::move(message->value);
    std::array<char, 4096> buffer;
    const auto count = checked(::read(port.get(), buffer.data(), buffer.size()), "read from the controller");
    // Until the host's side of the port is open, a read gives nothing at once.
    if (count == 0) ::usleep(1000);
    reader.add({buffer.data(), static_cast<std::size_t>(count)});
  }
}

void serve_next_request(const Handlers& operations, const Descriptor& port, MessageReader& reader) {
  const std::optional<Json> request = receive_message(port, reader);
  Json reply = Json::object();
  try {
    if (!request) throw std::runtime_error("the request was garbled");
    reply["id"] = request->at("id");
    const auto send_interim = [&](Json message) {
      message["id"] = reply["id"];
      message["interim"] = true;
      send_message(port, message);
      if (message.contains("synced") && !receive_message(port, reader))
        throw std::runtime_error("the receipt was garbled");
    };
    operations.at(request->at("op"))({*request, reply, send_interim});
  } catch (const CallFailed& failure) {
    reply["errno"] = failure.error;
    reply["call"] = failure.call;
  } catch (const std::exception& error) {
    reply["broken"] = error.what();
  }
  send_message(port, reply);
}

}  // namespace
}  // namespace rotlab::guest

int main() {
  using namespace rotlab::guest;
  try {
    const rotlab::Descriptor port = boot();
    Handlers operations = system_operations();
    operations.merge(mount_operations());
    operations.merge(ioctl_operations());
    operations.merge(file_operations());
    operations.merge(fileset_operations());
    operations.merge(program_operations());
    operations.merge(usage_operations());
    operations.merge(space_operations());
    operations.merge(service_operations());
    for (rotlab::MessageReader reader;;) serve_next_request(operations, port, reader);
  } catch (const CallFailed& failure) {
    std::fprintf(stderr, "rotlab agent: %s: %s\n", failure.call.c_str(), std::strerror(failure.error));
  }
  return 1;
}
