#include "harness/trial/power.hpp"

namespace rotlab {

void Power::start() {
  testbed_.load_starting_state();
  has_guest_ = true;
}

void Power::take_complaints() {
  if (has_guest_ && context_.session.alive()) {
    observer_.ask_for_complaints();
    observer_.ask_for_lost_warnings();
  }
}

void Power::switch_off() {
  if (!std::exchange(has_guest_, false)) return;
  observer_.take_console();
  context_.model.lose_guest();
  context_.session.note_no_guest();
  context_.file_system.note(MountState::detached);
}

void Power::restart(Phase phase) {
  switch_off();
  testbed_.load_fresh_guest();
  injections_.meet_fresh_guest();
  has_guest_ = true;
  context_.session.note_fresh_guest();
  context_.session.begin(phase);
  context_.file_system.note(MountState::detached);
}

}  // namespace rotlab
