// One thread's guest, which is kept for as long as the trials need the same hardware.
#pragma once

#include "common/error.hpp"
#include "common/lists.hpp"
#include "common/text.hpp"
#include "harness/machine/virtual_guest.hpp"
#include "harness/trial/no_fault.hpp"

namespace rotlab {

class GuestSlot {
 public:
  GuestSlot(Backend backend, Progress& progress, bool fresh_boot = false)
      : backend_(std::move(backend)), progress_(progress), fresh_boot_(fresh_boot) {}

  const Backend& backend() const { return backend_; }
  Progress& progress() const { return progress_; }

  VirtualGuest& trial_guest(const Hardware& hardware) {
    return having(hardware, fresh_boot_ ? VirtualGuest::Start::boot : VirtualGuest::Start::from_snapshots);
  }

  VirtualGuest& guest(const Hardware& hardware) {
    return having(hardware, VirtualGuest::Start::from_snapshots);
  }

  // A new one. It cannot be rewound, so the next call of guest() replaces it.
  VirtualGuest& booting_guest(const Hardware& hardware) { return start(hardware, VirtualGuest::Start::boot); }

  // A second slot, for tools that run while this one's guest waits in the middle of a trial.
  GuestSlot& aside() {
    if (!aside_) aside_ = std::make_unique<GuestSlot>(backend_, progress_);
    return *aside_;
  }

  // A HarnessError may come from a QEMU that has died, so each further try gets a new one.
  template <typename Action>
  auto with_retries(Action action) {
    for (int attempt = 1;; ++attempt) {
      try {
        return action();
      } catch (const VerdictWithNoFault&) {
        throw;
      } catch (const HarnessError& error) {
        give_up_after(attempt, error);
      } catch (const Json::exception& error) {
        give_up_after(attempt, error);
      }
    }
  }

  // Why each attempt that was tried again had failed since this was last asked, one on a line.
  std::string take_failed_attempts() {
    if (aside_) failed_attempts_ = std::move(failed_attempts_) + std::exchange(aside_->failed_attempts_, {});
    return joined(std::exchange(failed_attempts_, {}), "\n");
  }

  // What the console held when the last error was thrown.
  std::string take_console() { return std::exchange(console_at_failure_, {}); }

 private:
  static constexpr int kAttempts = 3;

  VirtualGuest& start(const Hardware& hardware, VirtualGuest::Start how) {
    guest_.reset();
    guest_ = std::make_unique<VirtualGuest>(backend_, hardware, how, progress_);
    identity_ = hardware.identity;
    return *guest_;
  }

  VirtualGuest& having(const Hardware& hardware, VirtualGuest::Start how) {
    const bool fits =
        guest_ && identity_ == hardware.identity && guest_->boots() == (how == VirtualGuest::Start::boot);
    return fits ? *guest_ : start(hardware, how);
  }

  void give_up_after(int attempt, const std::exception& error) {
    console_at_failure_ = guest_ ? guest_->console() : "";
    guest_.reset();
    aside_.reset();
    if (attempt == kAttempts) throw HarnessError(error.what());
    failed_attempts_.push_back(printable(joined(split(error.what(), "\r\n"), " ")));
  }

  Backend backend_;
  Progress& progress_;
  bool fresh_boot_;
  std::unique_ptr<VirtualGuest> guest_;
  std::unique_ptr<GuestSlot> aside_;
  std::string identity_;
  std::string console_at_failure_;
  Strings failed_attempts_;
};

}  // namespace rotlab
