// A trial's conversation with its guest. It records each step, checks what comes back, and keeps track of
// what the file system should hold.
#pragma once

#include "harness/machine/guest.hpp"
#include "harness/verdict/probe_tree.hpp"
#include "harness/verdict/promises.hpp"
#include "harness/verdict/verdict.hpp"
#include "targets/target.hpp"

namespace rotlab {

// What a fault-free run showed.
struct Baseline {
  std::map<std::string, Seconds> pace;     // How long each step was silent, by name.
  IoLog log;                               // Of the workload.
  std::map<std::string, Strings> outputs;  // Of an application's commands, by the round.
};

class Session {
 public:
  enum class Standing { detached, attached, mounted };
  // Adds to the step what the answer shows.
  using Check = std::function<void(const Answer&, Action&)>;

  // `trees` are the last durable tree and each change since. Without a `control`, there is next to no
  // time-out.
  Session(Guest& guest, const Target& target, Standing standing, std::vector<ProbeTree> trees,
          const Baseline* control);

  const Target& target() const { return target_; }
  const std::vector<Action>& steps() const { return steps_; }
  const Baseline* control() const { return control_; }
  // What this run shows, should it be a control.
  Baseline& learned() { return learned_; }
  const Baseline& learned() const { return learned_; }
  const Promises& promises() const { return promises_; }
  // Each value that they have had.
  const std::vector<Promises>& history() const { return history_; }
  Standing standing() const { return standing_; }
  // Whether the guest has neither crashed nor hung.
  bool alive() const { return alive_; }
  // What the checker found, if the workload ran it.
  std::optional<CheckerResult> scrub_result() const { return scrub_result_; }
  // How many durable files the last look at the whole tree could not read right. All, if there was no mount
  // since.
  std::size_t files_lost() const { return files_lost_; }

  void allow(Seconds slowdown) { slowdown_ = slowdown; }

  void begin(Phase phase) { phase_ = phase; }
  // The guest has been replaced by a fresh one, which has the same disks.
  void begin_audit();
  // The disks are from a power cut, at a moment when these promises had been made.
  void follow_power_cut(const Promises& promises, std::optional<std::size_t> lost_disk);

  // These return whether the step succeeded, and do nothing once the guest is dead.
  bool perform(const Request& request, const Check& check = {});
  bool perform(const Script& script);
  bool change(const Request& request, const std::function<void(ProbeTree&)>& effect);
  // The request's reply must have this in `key`.
  bool expect(const Request& request, const std::string& key, const Json& wanted);
  // Sightings in the reply are compared with the model.
  bool look(const Request& request);
  // Looks at the whole tree. Here a path that is missing is a loss, and not a failed call.
  bool verify_tree();

  bool mount();
  bool unmount();
  void note_unmounted() { standing_ = Standing::attached; }
  bool commit();
  bool flush();
  // Runs the file system's checker or scrub, whose exit status is its finding and no failure.
  std::optional<CheckerResult> check();
  // The file system has promised that the changes so far are durable.
  void acknowledge();
  void note_rounds(int done, int begun);

 private:
  void add_to_history();
  Seconds patience_for(const std::string& name) const;
  void compare_sightings(const Answer& answer, Action& step, bool missing_is_loss) const;

  Guest& guest_;
  const Target& target_;
  Standing standing_;
  Promises promises_;
  std::vector<Promises> history_;
  bool power_cut_ = false;
  std::optional<std::size_t> lost_disk_;
  const Baseline* control_;
  Seconds slowdown_{0};
  std::optional<CheckerResult> scrub_result_;
  std::size_t files_lost_ = 0;
  bool last_change_failed_ = false;
  bool alive_ = true;
  Phase phase_ = Phase::workload;
  std::vector<Action> steps_;
  Baseline learned_;
};

// The reply to a request that comes before any fault. Throws a HarnessError if anything goes wrong.
Json ask_without_fault(Guest& guest, const Request& request);

// Gives a step that is "ok" the status and the output that the answer shows.
void record_answer(const Answer& answer, Action& step);
// Marks the step as failed, unless something worse or earlier has.
void record_failure(Action& step, int error, const std::string& call);

}  // namespace rotlab
