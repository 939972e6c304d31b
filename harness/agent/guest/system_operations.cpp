// Requests about the guest as a whole: programs, the clock and the kernel's own files.
#include <algorithm>
#include <array>
#include <fstream>
#include <thread>

#include "harness/agent/guest/call.hpp"
#include "harness/agent/guest/children.hpp"
#include "harness/agent/guest/operations.hpp"
#include "harness/agent/protocol.hpp"

namespace rotlab::guest {
namespace {

constexpr std::size_t kMostOutputBytes = 16 << 20;

// A traced run is known in the trace by the two marks around it.
void mark_trace(const Exchange& exchange, const std::string& what) {
  if (exchange.request.contains("mark"))
    std::ofstream(kTracing + std::string("/trace_marker"))
        << what << " " << exchange.number("mark") << std::flush;
}

// With "exact", the reply has an Output in place of the text.
void run_program(const Exchange& exchange) {
  const bool is_exact = exchange.request.contains("exact");
  Output exact;
  std::string output;
  const auto take = [&](std::string_view bytes) {
    if (is_exact) return exact.add(bytes);
    if (output.size() < kMostOutputBytes) output += bytes;
  };
  mark_trace(exchange, "begin");
  const int status =
      run_to_end(exchange.request.at("arguments"), take, exchange.request.value("settings", Words()));
  mark_trace(exchange, status == 0 ? "acknowledged" : "failed");
  exchange.reply["status"] = status;
  exchange.reply[is_exact ? "exact" : "output"] = is_exact ? Json(exact) : Json(output);
}

void read_text(const Exchange& exchange) {
  const Descriptor file = open_path(exchange.text("path"), O_RDONLY);
  std::string text;
  std::array<char, 16384> buffer;
  while (text.size() < kMostOutputBytes) {
    const std::size_t count = checked(::read(file.get(), buffer.data(), buffer.size()), "read");
    if (count == 0) break;
    text.append(buffer.data(), count);
  }
  exchange.reply["output"] = text;
}

// Eight hexadecimal digits for each `stride`th sector of a file.
void digest_file(const Exchange& exchange) {
  const Descriptor file = open_path(exchange.text("path"), O_RDONLY);
  const std::uint64_t stride_bytes = exchange.number("stride") * kSectorBytes;
  std::vector<std::uint8_t> buffer(stride_bytes <= 8 * kSectorBytes ? 256 * stride_bytes : kSectorBytes);
  std::string digits;
  for (std::uint64_t offset_bytes = 0;; offset_bytes += std::max(stride_bytes, buffer.size())) {
    const std::size_t count =
        checked(::pread(file.get(), buffer.data(), buffer.size(), static_cast<off_t>(offset_bytes)), "read");
    for (std::size_t at = 0; at < count; at += stride_bytes)
      digits += digest_of_sector({&buffer[at], std::min<std::size_t>(kSectorBytes, count - at)});
    if (count < buffer.size()) break;
  }
  exchange.reply["output"] = digits;
}

void write_text(const Exchange& exchange) {
  if (!(std::ofstream(exchange.text("path")) << exchange.text("text") << std::flush))
    throw CallFailed{errno, "write"};
}

// Moves on all that a snapshot would otherwise give each run alike: the uptime, the clock, process numbers
// and random numbers.
void vary_guest(const Exchange& /*exchange*/) {
  ::sleep(1);
  timespec now{};
  ::clock_gettime(CLOCK_REALTIME, &now);
  now.tv_sec += 61;
  checked(::clock_settime(CLOCK_REALTIME, &now), "clock_settime");
  for (int count = 0; count < 7; ++count) std::thread([] {}).join();
  std::array<char, 64> bytes;
  checked(::read(open_path("/dev/urandom", O_RDONLY).get(), bytes.data(), bytes.size()), "read");
}

void set_variable(const Exchange& exchange) {
  checked(::setenv(exchange.text("name").c_str(), exchange.text("value").c_str(), 1), "setenv");
}

}  // namespace

Handlers system_operations() {
  return {{"ping", [](const Exchange&) {}}, {"run", run_program}, {"read-text", read_text},
          {"write-text", write_text},       {"vary", vary_guest}, {"setenv", set_variable},
          {"digest-file", digest_file}};
}

}  // namespace rotlab::guest
