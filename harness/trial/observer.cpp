#include "harness/trial/observer.hpp"

#include <algorithm>

#include "harness/guest/console.hpp"

namespace rotlab {

void Observer::ask_for_complaints() {
  const auto query = target_.complaint_query();
  if (query && !guest_.shim().log().empty()) query_output_ += session_.query(*query).value_or("") + "\n";
}

void Observer::add(Message::Kind kind, const std::string& signature, const std::string& text) {
  constexpr std::size_t kMostMessages = 1000;
  std::vector<Message>& messages = session_.record().messages;
  const auto is_it = [&](const Message& message) {
    return message.kind == kind && message.signature == signature;
  };
  if ((kind != Message::Kind::complaint || messages.size() < kMostMessages) &&
      std::ranges::none_of(messages, is_it))
    messages.push_back({.phase = session_.phase(), .kind = kind, .signature = signature, .text = text});
}

void Observer::take_messages() {
  const std::string& console = guest_.console();
  // Linux says so too when it has dropped a page for a machine check, and has not merely let it be.
  const Strings dropped_pages = lines_with(console, {"recovery action for"}, {": Ignored", ": Failed"});
  for (const auto& line : target_.complaints(console, query_output_) + dropped_pages)
    add(Message::Kind::complaint, without_numbers(line), line);
  for (const auto& signature : find_warnings(console)) add(Message::Kind::warning, signature, "");
}

// Bit 9 of the kernel's taint is set by each WARN (Documentation/admin-guide/tainted-kernels.rst).
void Observer::ask_for_lost_warnings() {
  if (!contains_any(guest_.console(), {"\n[...]\n"}) || !find_warnings(guest_.console()).empty()) return;
  const auto taint =
      parse_number(trimmed(session_.query(request::read_text("/proc/sys/kernel/tainted")).value_or("")));
  if ((taint.value_or(0) >> 9 & 1) != 0)
    add(Message::Kind::warning, "WARNING in a part of the console that was not kept", "");
}

void Observer::take_standing(MountState state, bool thorough) {
  Record& record = session_.record();
  const bool shut_down = target_.has_shut_down(guest_.console(), query_output_);
  if (shut_down || session_.alive()) record.shut_down = shut_down;
  if (!session_.alive() || state != MountState::mounted) return;
  if (!thorough && (record.messages.empty() || guest_.console().empty())) {
    record.read_only = false;
    return;
  }
  for (const auto& line : split(session_.query(request::read_text("/proc/self/mounts")).value_or(""), "\n")) {
    const Strings words = split(line, " ,");
    if (words.size() > 3 && words[1] == kMountPoint) record.read_only = words[3] == "ro";
  }
}

// The kernel can crash between the agent's last reply and the pause.
void Observer::take_console() {
  guest_.pause();
  take_messages();
  const std::string& console = guest_.console();
  if (const auto crash = session_.alive() ? find_crash(console) : std::nullopt)
    add(Message::Kind::crash, crash->signature, "");
  const char* heading = session_.phase() >= Phase::audit ? "--- the audit's guest ---\n"
                        : is_first_guest_                ? ""
                                                         : "--- after a restart ---\n";
  if (!console.empty()) session_.record().console += heading + console;
  is_first_guest_ = false;
  query_output_.clear();
}

}  // namespace rotlab
