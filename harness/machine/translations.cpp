#include "harness/machine/translations.hpp"

#include <fmt/core.h>

#include "common/error.hpp"

namespace rotlab {

// QEMU drops its translations when it loads the section "cpu_common". All that this section holds is whether
// the processor is halted, and whether an interrupt waits. A processor that wakes early goes back to idle,
// and the interrupt controller still has the interrupt. An empty packaged command of the same length takes
// its place (migration/savevm.c).
bool keep_translations(std::string& image) {
  using namespace std::string_view_literals;
  constexpr auto kName =
      "\x0a"
      "cpu_common\0\0\0\0\0\0\0\x01"sv;  // With its instance and version.
  constexpr std::size_t kMarkBytes = 5;  // A type and the section's number, at each end.
  constexpr std::size_t kSectionBytes = kMarkBytes + kName.size() + 8 + kMarkBytes;
  const std::size_t name = image.find(kName);
  if (name == std::string::npos || name != image.rfind(kName) || name < kMarkBytes) return false;
  const std::string section = image.substr(name - kMarkBytes, kSectionBytes);
  if (section[0] != '\x04' || !section.ends_with('\x7e' + section.substr(1, kMarkBytes - 1))) return false;

  std::string command("\x08\0\x07\0\x04\0\0\0"sv);
  command += static_cast<char>(kSectionBytes - command.size() - 1);
  command.resize(kSectionBytes);
  image.replace(name - kMarkBytes, kSectionBytes, command);
  return true;
}

void zero_through_qemu(EventLoop& events, Machine& machine, Channel& qtest,
                       const std::vector<RamRange>& ranges) {
  std::string commands;
  for (const RamRange& range : ranges)
    commands += fmt::format("memset {:#x} {:#x} 0\n", range.offset_bytes, range.length_bytes);
  qtest.send(commands);
  std::size_t done = 0;
  const auto all_done = [&] {
    while (const auto line = qtest.take_line()) {
      if (*line != "OK") throw HarnessError("QEMU refused to write to the guest's RAM: " + *line);
      ++done;
    }
    return done == ranges.size();
  };
  for (int wait = 0; !events.run_until(all_done, Seconds(1)); ++wait) {
    machine.command("query-status");  // Throws if QEMU has died.
    if (wait == 120) throw HarnessError("QEMU does not write to the guest's RAM");
  }
}

}  // namespace rotlab
