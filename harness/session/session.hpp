// A trial's conversation with its guest. It makes requests, with their time-outs, and records each as an
// event.
#pragma once

#include "harness/guest/ask.hpp"
#include "harness/session/pace.hpp"

namespace rotlab {

class Session {
 public:
  // Adds to the event what the reply shows. After a crash or a hang, the reply has only the findings so far.
  using Check = std::function<void(const Reply&, Event&)>;

  Session(Guest& guest, const Pace& pace, Record& record) : guest_(guest), pace_(pace), record_(record) {}

  Record& record() { return record_; }
  Phase phase() const { return phase_; }
  // The length of the I/O log.
  std::size_t moment() const { return guest_.shim().log().size(); }
  // Whether a disk has stored a write since that moment.
  bool has_written_since(std::size_t moment) const;
  // Whether the guest has neither crashed nor hung.
  bool alive() const { return alive_; }
  // Whether every action so far has succeeded, rotlab's queries and looks at a service aside.
  bool all_succeeded() const { return all_succeeded_; }

  // The name and the actor of the request that the guest is serving, or has served last.
  const Action& running() const { return running_; }

  void begin(Phase phase) { phase_ = phase; }
  // What follows belongs to that step of a scenario, or to none. Failures before it no longer count for
  // `all_succeeded`, and work on the disks is progress.
  void begin_step(int number);
  // Each request may take this much longer, until the faults are lifted.
  void allow(Seconds slowdown) { slowdown_ += slowdown; }
  void note_lifted() { slowdown_ = {}; }
  // From now on a workload may rightly fail for lack of space.
  void note_full() { record_.fillings.push_back({step_.value_or(0), record_.events.size()}); }
  // The guest has lost its power, or has been replaced by a fresh one.
  void note_no_guest() { alive_ = false; }
  void note_fresh_guest() { alive_ = true; }
  // The failures among the events from that one on are no harm.
  void excuse_from(std::size_t event);

  // These return whether the request succeeded, and do nothing once the guest is dead.
  bool perform(const Request& request, const Check& check = {}, Purpose purpose = Purpose::other);
  // Stops at the first that fails.
  bool perform_all(const Script& script, const Check& check = {}, Purpose purpose = Purpose::other);
  // One of rotlab's own questions. Its output, or nothing if it failed.
  std::optional<std::string> query(const Request& request);

 private:
  Event& ask_and_record(const Request& request, Actor actor, const Check& check);

  Guest& guest_;
  const Pace& pace_;
  Record& record_;
  Action running_{.actor = Actor::query};
  Phase phase_ = Phase::workload;
  Seconds slowdown_{0};
  std::optional<int> step_;  // Nothing outside a scenario.
  bool alive_ = true;
  bool all_succeeded_ = true;
};

}  // namespace rotlab
