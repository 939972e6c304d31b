#include "harness/trial/step_runner.hpp"

#include "harness/session/tree_requests.hpp"

namespace rotlab {

namespace {

Tree starting_tree(const Workload& workload, const TrialSpec& spec) {
  Tree tree = workload.start.value_or(probe_tree());
  for (const Operation& operation : spec.dirty) tree.apply(operation);
  return tree;
}

}  // namespace

StepRunner::StepRunner(Testbed& testbed, const TrialSpec& spec, const Control& control,
                       const PlannedTrial& trial)
    : testbed_(testbed),
      spec_(spec),
      workload_(spec.make_workload()),
      record_{.of_program = workload_.is_program},
      session_(testbed.guest(), control.pace, record_),
      file_system_(session_, *spec.target, spec.mount_state),
      model_(starting_tree(workload_, spec), workload_.promise),
      context_{.session = session_,
               .file_system = file_system_,
               .model = model_,
               .expected = control.expected,
               .is_program = workload_.is_program},
      injections_(testbed, spec, control.writes, trial),
      observer_(testbed.guest(), *spec.target, session_) {}

void StepRunner::operator()(const step::Start& /*step*/) {
  testbed_.load_starting_state();
  has_guest_ = true;
}

void StepRunner::operator()(const step::Recall& /*step*/) { testbed_.load_starting_disks(); }

void StepRunner::operator()(const step::Inject& step) {
  const Injection& injection = injections_.inject(*step.fault);
  session_.allow(injection.slowdown);
  if (injection.lost_disk) file_system_.note_lost_disk(*injection.lost_disk);
  if (injection.cut) {
    record_.cut = injection.cut;
    model_.cut_at(testbed_.recording().history(), testbed_.recording().promises_at(*injection.cut));
  }
}

void StepRunner::operator()(const step::SetUp& /*step*/) {
  const Script timers = workload_.needs_timers ? spec_.target->resume_timers() : Script{};
  if (!spec_.cuts_power() || (workload_.setup.empty() && timers.empty())) return;
  if (!timers.empty() && !session_.perform_all(timers + spec_.target->commit())) return;
  if (session_.perform_all(workload_.setup, {}, Purpose::operation) && file_system_.commit())
    model_.end_setup(session_.moment());
}

void StepRunner::operator()(const step::Run& /*step*/) {
  if (session_.all_succeeded()) workload_.run(context_);
}

void StepRunner::operator()(const step::Commit& /*step*/) {
  if (!workload_.leaves_commit || !session_.all_succeeded()) return;
  begin(Phase::flush);
  file_system_.commit();
}

// An unmount reports no failure to write, so it promises nothing once a call has failed.
void StepRunner::operator()(const step::Flush& /*step*/) {
  begin(Phase::flush);
  if (file_system_.flush() && session_.all_succeeded()) acknowledge(context_);
}

void StepRunner::operator()(const step::Observe& step) {
  const Phase phase = session_.phase();
  if (std::exchange(observed_, phase) == phase) return;
  injections_.take_evidence(phase);
  if (step.thorough || injections_.any_reached()) observer_.ask_for_complaints();
  observer_.take_messages();
  if (phase == Phase::workload) observer_.take_standing(file_system_.state(), step.thorough);
}

void StepRunner::operator()(const step::Lift& /*step*/) { injections_.lift(); }

void StepRunner::operator()(const step::EndIfUnreached& /*step*/) { ended_ = !injections_.any_reached(); }

void StepRunner::operator()(const step::Reopen& /*step*/) {
  if (has_guest_) model_.lose_guest();
  take_fresh_guest(Phase::audit);
}

void StepRunner::operator()(const step::Repair& /*step*/) {
  if (workload_.is_program && !spec_.target->recovers_by_itself() && !file_system_.has_lost_a_disk() &&
      file_system_.attach())
    file_system_.check();
}

void StepRunner::operator()(const step::Mount& /*step*/) { mount(context_); }

void StepRunner::operator()(const step::Verify& step) {
  if (file_system_.state() != MountState::mounted) return;
  if (step.tree) verify_tree(context_);
  looked_at_tree_ = session_.alive();
  if (workload_.audit) workload_.audit(context_);
}

void StepRunner::operator()(const step::MakeFiles& /*step*/) {
  if (workload_.is_program && file_system_.state() == MountState::mounted)
    made_files_ = session_.perform(request::make_files(names_in_root()));
}

// Where the audit has killed its guest, the checker gets another, as it would after a reboot.
void StepRunner::operator()(const step::Check& step) {
  if (file_system_.has_lost_a_disk() || (step.is_needless && step.is_needless())) return;
  record_.wants_checker = true;
  if (file_system_.state() == MountState::detached) return;
  session_.alive() ? begin(Phase::checker) : take_fresh_guest(Phase::checker);
  if (!file_system_.attach()) return;
  const std::optional<CheckerResult> result = file_system_.check(workload_.is_program && record_.cut);
  if (result && (result != CheckerResult::clean || !looked_at_tree_) && mount(context_))
    verify_tree(context_);
}

// It belongs to the audit, and so can make the outcome. After a repair it would tell only of the checker.
void StepRunner::operator()(const step::DeleteFiles& /*step*/) {
  if (!made_files_ || record_.checker_objects()) return;
  begin(Phase::audit);
  if (file_system_.state() == MountState::mounted || session_.perform_all(spec_.target->mount()))
    session_.perform(request::delete_files(names_in_root()));
}

void StepRunner::operator()(const step::Visit& step) { step.visit(testbed_.guest()); }

void StepRunner::begin(Phase phase) {
  observer_.take_messages();
  session_.begin(phase);
}

Strings StepRunner::names_in_root() const {
  if (workload_.names) return workload_.names();
  Strings names;
  for (const auto& entry : model_.tree().inode(kRootInode).entries) names.push_back(entry.first);
  return names;
}

void StepRunner::leave_guest() {
  if (std::exchange(has_guest_, false)) observer_.take_console();
}

void StepRunner::take_fresh_guest(Phase phase) {
  leave_guest();
  testbed_.load_fresh_guest();
  has_guest_ = true;
  session_.note_fresh_guest();
  session_.begin(phase);
  file_system_.note(MountState::detached);
}

Record StepRunner::finish() {
  leave_guest();
  record_.injections = injections_.records();
  record_.io = testbed_.guest().shim().log();
  record_.history = model_.history();
  return std::move(record_);
}

}  // namespace rotlab
