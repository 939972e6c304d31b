#include "harness/machine/event_loop.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <future>
#include <thread>

namespace rotlab {

EventLoop::EventLoop() : context_(std::make_unique<boost::asio::io_context>(1)) {}
EventLoop::~EventLoop() = default;

bool EventLoop::run_until(const std::function<bool()>& done, Seconds limit) {
  const auto deadline = Clock::now() + std::chrono::duration_cast<Clock::duration>(limit);
  const auto keep_running = boost::asio::make_work_guard(*context_);
  context_->restart();
  while (!done()) {
    if (context_->run_one_until(deadline) == 0) return done();
  }
  return true;
}

void EventLoop::serve_during(const std::function<void()>& call) {
  std::packaged_task<void()> task(call);
  bool done = false;
  const std::jthread caller([&] {
    task();
    boost::asio::post(*context_, [&] { done = true; });
  });
  while (!run_until([&] { return done; }, Seconds(1))) {
  }
  task.get_future().get();
}

}  // namespace rotlab
