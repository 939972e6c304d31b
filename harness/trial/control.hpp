// The run with no fault, which each starting state and workload has before any trial.
#pragma once

#include <mutex>

#include "harness/trial/testbed.hpp"
#include "harness/verdict/routine.hpp"

namespace rotlab {

// The messages that follow a cut which keeps every write, by the cut. Threads can share it.
class CutMessages {
 public:
  // `find` is called if they are not known yet.
  std::vector<Message> at(std::size_t cut, const std::function<std::vector<Message>()>& find);

 private:
  std::mutex mutex_;
  std::map<std::size_t, std::vector<Message>> known_;
};

struct Control {
  Expectations expected;
  Pace pace{Seconds(600)};  // Until it has run, there is next to no time-out.
  Routine routine;
  WriteSurvey writes;
  std::shared_ptr<CutMessages> cut_messages = std::make_shared<CutMessages>();
  // A hash of the workload's requests and of the promises that they bring.
  std::string workload_digest;
};

// The workload and the audit. Throws a HarnessError unless all of it is clean, and an application's output
// repeats.
Control run_control(Testbed& testbed, const TrialSpec& spec);

// The workload once more, with the data of each write in the record.
Record record_run(Testbed& testbed, const TrialSpec& spec, const Control& control);

}  // namespace rotlab
