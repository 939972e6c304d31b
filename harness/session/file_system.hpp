// The file system under test, as one guest has it: mounting, flushing and checking, by the target's requests.
#pragma once

#include <utility>
#include "harness/session/session.hpp"
#include "targets/target.hpp"

namespace rotlab {

// Attached is what an imported pool or an assembled array is before its mount.
enum class MountState { detached, attached, mounted };

// What returns a bool says whether it succeeded.
class FileSystem {
 public:
  // `restart` hands the disks to a fresh guest.
  FileSystem(Session& session, const Target& target, MountState state, std::function<void()> restart)
      : session_(session), target_(target), state_(state), restart_(std::move(restart)) {}

  Guarantees guarantees() const { return target_.guarantees(); }
  MountState state() const { return state_; }
  void note(MountState state) {
    is_new_mount_ = is_new_mount_ || (state == MountState::mounted && state_ != state);
    state_ = state;
  }
  // The disks that have failed, or have been replaced or have returned and are not yet up to date.
  const DiskSet& disks_out() const { return disks_out_; }
  void note_disks_out(DiskSet disks) { disks_out_ = std::move(disks); }
  // From now on it is mounted with the force that an operator would use after a crash that cost a disk.
  void allow_force() { is_forced_ = true; }

  // The power has gone. If nothing worse has happened, the checker passes over what an honest cut may leave.
  void note_cut() { was_cut_ = true; }
  void note_damage() { is_damaged_ = true; }
  // From now on the workload's mounts start no periodic commits.
  void keep_timers_stopped() { stops_timers_ = true; }
  // Whether it has been mounted anew since this was last asked.
  bool take_is_new_mount() { return std::exchange(is_new_mount_, false); }

  bool attach(const Session::Check& check = {}, Purpose purpose = Purpose::other);
  // Attaches it first if need be. Where the ordinary way fails, it tries the rungs that are a matter of
  // course by now: a degraded mount, those that `allow_force` allows, and those up to the last that has
  // worked.
  bool mount(const Session::Check& check = {});
  // The same, with every rung.
  bool recover(const Session::Check& check = {});
  // An operator's script, which may unmount and mount.
  bool perform(const Script& script);
  bool unmount();
  bool commit() { return session_.perform_all(target_.commit()); }
  bool flush();
  // Runs its checker or scrub, whose exit status is a finding and no failure, and records what came of that.
  // With disks out, only a scrub can run.
  std::optional<CheckerResult> check(CheckerRun::Kind kind = CheckerRun::Kind::check);
  // Runs its repair tool, if that is not the checker itself, and then the checker once more.
  void repair_and_check();
  // The same for a scrub alone, where it has one and is mounted.
  std::optional<CheckerResult> scrub();

 private:
  bool is_a_matter_of_course(const Rung& rung) const;
  bool climb(const Session::Check& check, bool every_rung);
  void note_rung(const Rung& rung);
  std::optional<CheckerResult> run_checker(
      CheckerRun::Kind kind, const std::function<std::optional<CheckerResult>(const RunTool&)>& checker);

  Session& session_;
  const Target& target_;
  MountState state_;
  std::function<void()> restart_;
  DiskSet disks_out_;
  bool is_forced_ = false;
  bool was_cut_ = false;
  bool is_damaged_ = false;
  bool stops_timers_ = false;
  bool is_new_mount_ = false;
  // The harshest rung that has failed and written to the disks. Whatever mounts later owes that to it.
  std::optional<Rung> failed_rung_;
};

}  // namespace rotlab
