// What happens with no fault. It is no sign that a fault was noticed, and no excuse for harm.
#pragma once

#include <set>

#include "harness/verdict/record.hpp"

namespace rotlab {

// Something that went wrong in a run that had no fault. No trial that rests on that run can pass.
struct HarmWithNoFault {
  std::string run;   // "the control".
  std::string what;  // "the kernel warned in the workload: WARNING in drop_nlink".
  std::string rule;
  std::string signature;
  bool warned = false;
  bool crashed = false;
  std::string console;
};

struct Routine {
  Routine() = default;
  explicit Routine(const Record& control);

  // Whether it is a complaint that the control had too. A warning or a crash is never routine.
  bool has(const Message& message) const {
    return message.kind == Message::Kind::complaint && complaints.contains(message.signature);
  }
  // After a power cut, the complaints that follow a cut which keeps every write are routine too.
  void add_complaints(const std::vector<Message>& more);

  IoView workload_io() const { return IoView(*io).first(workload_io_end); }

  std::set<std::string> complaints;
  std::shared_ptr<const IoLog> io = std::make_shared<IoLog>();
  std::size_t workload_io_end = 0;
  // What the checker says after a cut before which nothing was done, such as that a dirty bit is set.
  CheckerFindings checker_objects;
  std::optional<HarmWithNoFault> harm;
  bool read_only = false;  // It is mounted so.
};

}  // namespace rotlab
