// The guest's init: boots, then serves the controller's requests one at a time.
#include <array>
#include <cstdio>
#include <cstring>

#include "harness/agent/guest/boot.hpp"
#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

void send_line(const Descriptor& port, const Json& message) {
  const std::string line = to_text(message) + "\n";
  for (std::size_t sent = 0; sent < line.size();) {
    sent += checked(::write(port.get(), &line[sent], line.size() - sent), "write to the controller");
  }
}

std::string receive_line(const Descriptor& port, std::string& pending) {
  std::size_t end = 0;
  while ((end = pending.find('\n')) == std::string::npos) {
    std::array<char, 4096> buffer;
    const auto count = checked(::read(port.get(), buffer.data(), buffer.size()), "read from the controller");
    // Until the host's side of the port is open, a read gives nothing at once.
    if (count == 0) ::usleep(1000);
    pending.append(buffer.data(), count);
  }
  std::string line = pending.substr(0, end);
  pending.erase(0, end + 1);
  return line;
}

void serve(const Handlers& operations, const Descriptor& port, const std::string& line) {
  Json reply = Json::object();
  try {
    const Json request = Json::parse(line);
    reply["id"] = request.at("id");
    const auto send_interim = [&](Json message) {
      message["id"] = reply["id"];
      message["interim"] = true;
      send_line(port, message);
    };
    operations.at(request.at("op"))({request, reply, send_interim});
  } catch (const CallFailed& failure) {
    reply["errno"] = failure.error;
    reply["call"] = failure.call;
  } catch (const std::exception& error) {
    reply["broken"] = error.what();
  }
  send_line(port, reply);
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
    for (std::string pending;;) serve(operations, port, receive_line(port, pending));
  } catch (const CallFailed& failure) {
    std::fprintf(stderr, "rotlab agent: %s: %s\n", failure.call.c_str(), std::strerror(failure.error));
  }
  return 1;
}
