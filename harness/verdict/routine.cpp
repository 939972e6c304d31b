#include "harness/verdict/routine.hpp"

namespace rotlab {

Routine::Routine(const Record& control)
    : io(std::make_shared<IoLog>(control.io)),
      workload_io_end(control.io_through(Phase::workload).size()),
      read_only(control.read_only.value_or(false)) {
  add_complaints(control.messages);
}

void Routine::add_complaints(const std::vector<Message>& more) {
  for (const Message& message : more) {
    if (message.kind == Message::Kind::complaint) complaints.insert(message.signature);
  }
}

}  // namespace rotlab
