// A stream of bytes to and from QEMU. What is kept of its input is bounded.
#pragma once

#include <optional>

#include "common/files.hpp"
#include "harness/machine/event_loop.hpp"

namespace rotlab {

class Channel {
 public:
  // Past `most_bytes`, the middle of the input gives way, so that both its start and its end are kept.
  Channel(EventLoop& events, Descriptor input, Descriptor output, std::size_t most_bytes);
  // Makes the FIFOs NAME.in and NAME.out, as QEMU's "pipe" character device expects them.
  static Channel through_fifos(EventLoop& events, const Path& name, std::size_t most_bytes);

  void send(std::string_view bytes);
  // Receives what has arrived, without waiting for the event loop.
  void catch_up();
  const std::string& received() const;
  std::optional<std::string> take_line();
  std::string take_all();
  bool closed() const;
  // Drops all that is on its way, in both directions. For FIFOs only.
  void discard();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace rotlab
