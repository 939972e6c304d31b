// One thread's guest, which is kept for as long as the trials need the same hardware.
#pragma once

#include "common/error.hpp"
#include "harness/machine/guest.hpp"

namespace rotlab {

class Worker {
 public:
  Worker(const Backend& backend, Progress& progress) : backend_(backend), progress_(progress) {}

  Guest& guest(const Hardware& hardware) {
    if (!guest_ || identity_ != hardware.identity()) start(hardware, Guest::Start::from_snapshots);
    return *guest_;
  }

  // A guest that boots cannot be rewound, so the next call of guest() replaces it.
  Guest& booting_guest(const Hardware& hardware) { return start(hardware, Guest::Start::boot); }

  // A HarnessError may come from a QEMU that has died, so each further try gets a new one.
  template <typename Action>
  auto with_retries(Action action) {
    for (int attempt = 1;; ++attempt) {
      try {
        return action();
      } catch (const HarnessError& error) {
        give_up_after(attempt, error);
      } catch (const Json::exception& error) {
        give_up_after(attempt, error);
      }
    }
  }

  // What the console held when the last error was thrown.
  std::string take_console() { return std::exchange(console_at_failure_, {}); }

 private:
  static constexpr int kAttempts = 3;

  Guest& start(const Hardware& hardware, Guest::Start how) {
    guest_.reset();
    guest_ = std::make_unique<Guest>(backend_, hardware, how, progress_);
    identity_ = how == Guest::Start::boot ? "" : hardware.identity();
    return *guest_;
  }

  void give_up_after(int attempt, const std::exception& error) {
    console_at_failure_ = guest_ ? guest_->console() : "";
    guest_.reset();
    if (attempt == kAttempts) throw HarnessError(error.what());
  }

  const Backend& backend_;
  Progress& progress_;
  std::unique_ptr<Guest> guest_;
  std::string identity_;
  std::string console_at_failure_;
};

}  // namespace rotlab
