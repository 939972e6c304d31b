// Records what the kernel and the file system say of themselves.
#pragma once

#include "harness/session/file_system.hpp"

namespace rotlab {

class Observer {
 public:
  Observer(Guest& guest, const Target& target, Session& session)
      : guest_(guest), target_(target), session_(session) {}

  // Makes the target's query, where there has been disk I/O for it to be about.
  void ask_for_complaints();
  // Adds what the console and the query have that is new, as messages of the present phase.
  void take_messages();
  // The middle of a long console is dropped, so this asks the kernel whether it has warned there.
  void ask_for_lost_warnings();
  // Whether the file system has shut down or gone read-only. Unless this is `thorough`, it takes a file
  // system that has not complained to be writable.
  void take_standing(MountState state, bool thorough);
  // The guest is about to be left. Its console goes into the record.
  void take_console();

 private:
  void add(Message::Kind kind, const std::string& signature, const std::string& text);

  Guest& guest_;
  const Target& target_;
  Session& session_;
  std::string query_output_;
  bool is_first_guest_ = true;
};

}  // namespace rotlab
