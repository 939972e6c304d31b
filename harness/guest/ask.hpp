// One request to a guest's agent. Crashes and hangs are watched for here, once for every kind of guest.
#pragma once

#include "common/result.hpp"
#include "harness/guest/guest.hpp"
#include "harness/guest/reply.hpp"
#include "targets/script.hpp"

namespace rotlab {

// The signature of a crash that shows only in that the agent's messages make no sense.
inline constexpr std::string_view kGarbledReply = "the agent's reply was garbled";

// A crash or a hang is a result. A failure of the harness is a HarnessError.
struct Answer {
  enum class Kind { reply, crash, hang };

  Kind kind = Kind::reply;
  Reply reply;                     // With what all interim messages have brought, even after a crash.
  std::string signature;           // Of a crash.
  bool ran_out_of_memory = false;  // The kernel killed a program for lack of it.
  Seconds duration{0};
  Seconds longest_silence{0};  // Between two signs of progress, in the guest's own time.
};

// `patience` is how long the guest may show no progress. `meanwhile` is called several times a second, and
// returns whether it has seen progress that the agent cannot report.
Answer ask(Guest& guest, const Request& request, Seconds patience,
           const std::function<bool()>& meanwhile = {});

// The request's name, with the status and the output that the answer shows.
Action action_of(const Request& request, const Answer& answer);

// Marks the action as failed, unless something worse or earlier has.
void note_failure(Action& action, int error, const std::string& call);

// For a request that comes before any fault. Throws a HarnessError if anything goes wrong.
Reply ask_without_fault(Guest& guest, const Request& request);

// The agent reports a death by signal as the shell does.
inline bool died_of_signal(int status) { return status > 128 && status <= 128 + 64; }

}  // namespace rotlab
