// Child processes that never outlive their owner. No shell is involved, so arguments stay arguments.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <csignal>
#include <functional>
#include <optional>

#include "common/files.hpp"
#include "common/text.hpp"

namespace rotlab {

struct Command {
  Strings arguments;
  Path folder;          // Empty for the current one.
  Strings environment;  // NAME=VALUE, on top of ours.
  int inherited = -1;   // Becomes the child's descriptor 3.
  // Sent when the owner goes away. After SIGTERM the program and all that it has started have a moment to
  // tidy up, and are then killed. SIGKILL is for a program that starts no other.
  int stop_signal = SIGTERM;
};

// Searches $PATH, and the sbin folders that an ordinary user's $PATH lacks.
std::optional<Path> find_program(const std::string& name);

// None for a process that has gone.
std::vector<pid_t> threads_of(pid_t process);

// The kernel stops the child when the thread that made it ends, even by kill -9. So keep it on that thread.
class Process {
 public:
  explicit Process(const Command& command);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  // The exit status, or 128 plus the signal. Nothing if it still runs after the wait.
  std::optional<int> wait(std::chrono::milliseconds limit);
  // Standard output and error so far.
  std::string output() const;

 private:
  Descriptor output_;
  pid_t id_ = -1;
  pid_t guard_ = -1;
  int stop_signal_;
  std::optional<int> status_;
};

// Runs a command to its end and returns its output; a failure is a HarnessError with the last lines.
// `tick` is called several times a second, and may throw to abandon the command.
std::string run_command(const Command& command, const std::function<void()>& tick = {});

}  // namespace rotlab
