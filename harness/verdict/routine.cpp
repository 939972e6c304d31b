#include "harness/verdict/routine.hpp"

namespace rotlab {

Routine::Routine(const Record& control)
    : io(std::make_shared<IoLog>(control.io)),
      workload_io_end(control.io_through(Phase::workload).size()),
      read_only(control.read_only.value_or(false)) {
  for (const Message& message : control.messages) messages.emplace(message.kind, message.signature);
}

void Routine::add_complaints(const std::vector<Message>& more) {
  for (const Message& message : more) {
    if (message.kind == Message::Kind::complaint) messages.emplace(message.kind, message.signature);
  }
}

}  // namespace rotlab
