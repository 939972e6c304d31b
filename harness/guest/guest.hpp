// A guest as a trial meets it: a line to its agent, a console, disks and RAM. A virtual machine is one, and
// so is the scripted guest of the unit tests.
#pragma once

#include <functional>
#include <string>

#include "common/time.hpp"
#include "injectors/disk/shim.hpp"
#include "injectors/memory/processors.hpp"

namespace rotlab {

class Guest : public Processors {
 public:
  // Sends a request to the agent, and lets the guest run.
  virtual void send(const std::string& bytes) = 0;
  // Sends more while a request is being served, which does not start `elapsed` again.
  virtual void send_receipt(const std::string& bytes) = 0;
  // Serves the guest until `done` holds, or for at most `limit`. Throws Interrupted if the user has asked to
  // stop.
  virtual void wait(const std::function<bool()>& done, Seconds limit) = 0;
  // What has come from the agent since the last call.
  virtual std::string take_received() = 0;
  virtual const std::string& console() const = 0;
  virtual void pause() = 0;

  // Whether it has reset or turned off the machine since it was last let run.
  virtual bool has_reset() = 0;
  // The time that it has had since the last `send`, without what traps have cost it. Call it several times a
  // second.
  virtual Seconds elapsed() = 0;
  // How long it has used a processor, from any fixed start.
  virtual Seconds processor_time() = 0;
  // Has the kernel print the stacks of its blocked tasks.
  virtual void dump_blocked_tasks() = 0;

  virtual Shim& shim() = 0;
};

}  // namespace rotlab
