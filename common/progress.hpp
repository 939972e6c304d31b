// How long work tells the user what it is doing, and learns that it should stop. Called from any thread.
#pragma once

#include <cstddef>
#include <string>

namespace rotlab {

class Progress {
 public:
  virtual ~Progress() = default;

  // Something slow begins, or something happened that the user should know.
  virtual void note(const std::string& /*text*/) {}
  virtual void trials(std::size_t /*finished*/, std::size_t /*planned*/) {}
  // Called several times a second during any wait. Throws Interrupted to abandon the work.
  virtual void tick() {}
};

}  // namespace rotlab
