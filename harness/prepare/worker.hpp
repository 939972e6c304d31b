// One thread's guest, which is kept for as long as the trials need the same hardware.
#pragma once

#include "common/error.hpp"
#include "harness/machine/guest.hpp"

namespace rotlab {

class Worker {
 public:
  Worker(Backend backend, Progress& progress, bool fresh_boot = false)
      : backend_(std::move(backend)), progress_(progress), fresh_boot_(fresh_boot) {}

  const Backend& backend() const { return backend_; }
  bool boots_for_trials() const { return fresh_boot_; }

  Guest& trial_guest(const Hardware& hardware) {
    return having(hardware, fresh_boot_ ? Guest::Start::boot : Guest::Start::from_snapshots);
  }

  Guest& guest(const Hardware& hardware) { return having(hardware, Guest::Start::from_snapshots); }

  // A new one. It cannot be rewound, so the next call of guest() replaces it.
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
    identity_ = hardware.identity();
    return *guest_;
  }

  Guest& having(const Hardware& hardware, Guest::Start how) {
    const bool fits =
        guest_ && identity_ == hardware.identity() && guest_->boots() == (how == Guest::Start::boot);
    return fits ? *guest_ : start(hardware, how);
  }

  void give_up_after(int attempt, const std::exception& error) {
    console_at_failure_ = guest_ ? guest_->console() : "";
    guest_.reset();
    if (attempt == kAttempts) throw HarnessError(error.what());
  }

  Backend backend_;
  Progress& progress_;
  bool fresh_boot_;
  std::unique_ptr<Guest> guest_;
  std::string identity_;
  std::string console_at_failure_;
};

}  // namespace rotlab
