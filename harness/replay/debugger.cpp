#include "harness/replay/debugger.hpp"

#include <fmt/core.h>

namespace rotlab {

void await_debugger(VirtualGuest& guest, Progress& progress) {
  const std::string socket = guest.folder() / "gdb";
  guest.machine().command("human-monitor-command",
                          {{"command-line", fmt::format("gdbserver unix:{},server=on,wait=off", socket)}});
  progress.note(fmt::format(
      "the fault is in place, and the trial goes on when the debugger continues: gdb -ex 'target remote {}'",
      socket));
  while (guest.machine().command("query-status").at("status") != "running")
    guest.wait([] { return false; }, Seconds(0.1));
  guest.note_running();
}

}  // namespace rotlab
