// One guest's I/O: disks, monitor, console and agent. It runs only while its owner waits, on the owner's
// thread.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

#include "common/time.hpp"

namespace boost::asio {
class io_context;
}

namespace rotlab {

class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  boost::asio::io_context& context() { return *context_; }
  // Serves events until `done` holds, which it returns, or until the time is over.
  bool run_until(const std::function<bool()>& done, Seconds limit);
  void run_for(Seconds time) {
    run_until([] { return false; }, time);
  }

  // Runs a call that blocks on another thread, and serves events until it has returned or thrown.
  void serve_during(const std::function<void()>& call);

 private:
  std::unique_ptr<boost::asio::io_context> context_;
};

}  // namespace rotlab
