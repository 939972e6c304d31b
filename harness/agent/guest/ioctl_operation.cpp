// A request that makes an ioctl whose argument the controller lays out. It spares a trial the start of a
// tool.
#include <sys/ioctl.h>

#include <cstring>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/operations.hpp"

namespace rotlab::guest {
namespace {

// The argument is "size_bytes" of zeros, with "fields" at their "offset": "text", a "number" of 64 bits, the
// device's "descriptor", or a "pointer" to a buffer that starts with these bytes and has "room_bytes" more.
// With "until", the call is repeated until it fails with that errno. The output has a line for each call that
// left the text "containing" in the buffer, from there to the next zero.
void control_device(const Exchange& exchange) {
  constexpr int kMostCalls = 10'000;
  const Descriptor device = open_path(exchange.text("path"), O_RDWR);
  std::string argument(exchange.number("size_bytes"), '\0');
  std::vector<char> buffer;
  for (const Json& field : exchange.request.at("fields")) {
    const auto put = [&](auto value) { std::memcpy(&argument.at(field.at("offset")), &value, sizeof value); };
    if (field.contains("text")) field["text"].get<std::string>().copy(&argument.at(field.at("offset")), 255);
    if (field.contains("number")) put(field["number"].get<std::uint64_t>());
    if (field.contains("descriptor")) put(device.get());
    if (field.contains("pointer")) {
      buffer = field["pointer"].get<std::vector<char>>();
      buffer.resize(buffer.size() + field.value("room_bytes", 0));
      put(buffer.data());
    }
  }

  const int until = exchange.request.value("until", 0);
  std::string output;
  for (int calls = 0; calls < kMostCalls; ++calls) {
    std::string copy = argument;
    const int result = ::ioctl(device.get(), exchange.number("number"), copy.data());
    if (result < 0 && errno == until) break;
    checked(result, "ioctl");
    if (until == 0) break;
    const std::string wanted = exchange.text("containing");
    if (const void* found = ::memmem(buffer.data(), buffer.size(), wanted.data(), wanted.size())) {
      const auto* text = static_cast<const char*>(found);
      output.append(text, ::strnlen(text, buffer.data() + buffer.size() - text)).append("\n");
      std::ranges::fill(buffer, 0);
    }
  }
  exchange.reply["output"] = output;
}

}  // namespace

Operations ioctl_operations() { return {{"ioctl", control_device}}; }

}  // namespace rotlab::guest
