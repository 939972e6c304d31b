#include "harness/replay/guest_shell.hpp"

#include <poll.h>

#include <cstdio>

#include "harness/guest/ask.hpp"
#include "targets/guest_needs.hpp"

namespace rotlab {

void run_guest_shell(VirtualGuest& guest) {
  constexpr Seconds kForEver{1e8};
  constexpr std::string_view kEndOfInput = "\n\x04";
  bool input_ended = false;
  const auto relay = [&] {
    std::string output = guest.console_channel().take_all();
    std::erase(output, '\r');
    std::fputs(printable(output).c_str(), stdout);
    std::fflush(stdout);
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (input_ended || ::poll(&input, 1, 0) <= 0) return;
    std::array<char, 1024> buffer;
    const auto count = ::read(STDIN_FILENO, buffer.data(), buffer.size());
    input_ended = count <= 0;
    guest.console_channel().send(input_ended ? kEndOfInput : std::string_view(buffer.data(), count));
  };
  for (const Request& step : request::add_common_programs()) ask(guest, step, kForEver);
  // The user's own terminal echoes and edits the line.
  ask(guest, request::run({"busybox", "stty", "-F", "/dev/ttyS0", "-echo"}), kForEver);
  const std::string command =
      "cd " + kMountPoint + "; export FILES=" + kGuestFiles +
      "; TERM=dumb PS1='guest:$PWD# ' exec busybox setsid -c sh -i <>/dev/ttyS0 >&0 2>&0";
  ask(guest, request::run({"sh", "-c", command}), kForEver, [&] {
    relay();
    return false;
  });
  input_ended = true;
  relay();
}

}  // namespace rotlab
