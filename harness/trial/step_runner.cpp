#include "harness/trial/step_runner.hpp"

#include <fmt/core.h>

#include "harness/explain/trace_text.hpp"
#include "harness/explain/tracing.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/trial/usability.hpp"
#include "harness/verdict/full_disk.hpp"
#include "harness/verdict/verdict.hpp"

namespace rotlab {

namespace {

bool has_whole_probe_file(const Tree& tree) {
  const InodeNumber file = tree.find(kProbeFile);
  return file == probe_tree().find(kProbeFile) && tree.inode(file).content.now().size() >= kProbeFileBytes;
}

}  // namespace

Tree starting_tree(const Workload& workload, const TrialSpec& spec) {
  Tree tree = with_data(workload.start.value_or(probe_tree()), spec.data);
  for (const Operation& operation : spec.dirty) tree.apply(operation);
  return tree;
}

StepRunner::StepRunner(Testbed& testbed, const TrialSpec& spec, const Control& control,
                       const PlannedTrial& trial)
    : testbed_(testbed),
      spec_(spec),
      is_read_only_(control.routine.read_only),
      workload_(spec.make_workload()),
      record_{
          .nodes = spec.nodes, .of_program = workload_.is_program, .of_field = is_field_on_disk(spec.cell)},
      session_(testbed.guest(), control.pace, record_),
      file_system_(session_, *spec.target, spec.mount_state, [this] { power_.restart(session_.phase()); }),
      model_(starting_tree(workload_, spec), workload_.promise),
      context_{.session = session_,
               .file_system = file_system_,
               .model = model_,
               .expected = control.expected,
               .is_program = workload_.is_program,
               .stops_gently = spec.stops_gently},
      injections_(testbed, spec, control, trial, session_),
      observer_(testbed.guest(), *spec.target, session_),
      power_(testbed, context_, observer_, injections_),
      operator_(*spec.target, workload_.service, context_, power_, injections_) {
  if (workload_.is_program && spec.has_a_cut_step()) file_system_.keep_timers_stopped();
  if (!spec.scenario.empty())
    record_.aftermath = {.disks = testbed.guest().shim().disks() / spec.nodes,
                         .usable_disks = spec.target->shape().usable_disks.value_or(0)};
  for (const ResolvedStep& step : spec.scenario) {
    record_.aftermath.value().steps.push_back(step.chore              ? name_of(*step.chore)
                                              : step.fault != nullptr ? step.cell.fault
                                                                      : "workload");
  }
}

void StepRunner::operator()(const step::Start& /*step*/) { power_.start(); }

void StepRunner::operator()(const step::Recall& /*step*/) { testbed_.load_starting_disks(); }

// A fault in memory needs a guest that has the file system mounted.
void StepRunner::operator()(const step::Inject& step) {
  if (step.number > 0) {
    const std::string& site = spec_.scenario[step.number - 1].cell.site;
    if (step.fault->needs<MemoryContext>() && !is_mounted())
      return record_.aftermath->left_out.push_back(step.number);
    if (step.fault->site != SiteKind::none && is_in_probe_tree(site) &&
        !has_whole_probe_file(model_.tree())) {
      throw NotApplicable(
          fmt::format("step {}: an earlier step moves or shortens \"{}\", which this site is in", step.number,
                      kProbeFile));
    }
  }
  const bool follows_a_fault = injections_.has_any();
  Effect injection;
  try {
    injection = injections_.inject(step, file_system_.disks_out(), own_run_ ? &*own_run_ : nullptr);
  } catch (const NotApplicable& obstacle) {
    if (step.number == 0 || !follows_a_fault) throw;
    missing_site_ = obstacle.what();
    return record_.aftermath->left_out.push_back(step.number);
  }
  session_.allow(injection.slowdown);
  if (injection.strain == Strain::damage) file_system_.note_damage();
  if (!injection.awaited.empty()) await_message(injection.awaited);
  // Outside a scenario, a disk that fails under a running guest works again for the audit.
  if (injection.cut || step.number > 0) {
    DiskSet out = file_system_.disks_out();
    out.insert(injection.failed_disks.begin(), injection.failed_disks.end());
    file_system_.note_disks_out(out);
  }
  if (!injection.cut) return;
  if (!injection.failed_disks.empty()) file_system_.allow_force();
  operator_.note_cut();
  if (!own_run_) {
    record_.cut = injection.cut;
    record_.promises_at_cut = injection.promises;
  }
  const Recording& run = own_run_ ? *own_run_ : testbed_.recording();
  model_.cut_at(run.history(), injection.promises);
  own_run_.reset();
}

void StepRunner::operator()(const step::SetUp& /*step*/) {
  const Script timers = workload_.needs_timers ? spec_.target->resume_timers() : Script{};
  if (!(spec_.cuts_power() || spec_.has_a_cut_step()) || !is_mounted()) return;
  if (!timers.empty() && !session_.perform_all(timers + spec_.target->commit())) return;
  if (!spec_.cuts_power() || (workload_.setup.empty() && timers.empty())) return;
  if (session_.perform_all(workload_.setup, {}, Purpose::operation) && file_system_.commit())
    model_.end_setup(session_.moment());
}

void StepRunner::operator()(const step::Run& step) {
  if (step.number == 0) {
    if (spec_.mounts_first && mount(context_)) session_.perform_all(workload_.ready);
    if (session_.all_succeeded()) workload_.run(context_);
    return;
  }
  const Workload& part = workload_.parts.at(step.number - 1);
  if (!is_mounted() || (part.changes_files && model_.is_in_doubt()))
    return record_.aftermath->left_out.push_back(step.number);
  session_.begin_step(step.number);
  if (session_.perform_all(part.ready)) part.run(context_);
}

void StepRunner::operator()(const step::Commit& /*step*/) {
  if (!workload_.leaves_commit || !session_.all_succeeded() || !power_.has_guest()) return;
  begin(Phase::flush);
  file_system_.commit();
}

void StepRunner::operator()(const step::TakeCalls& step) {
  if (!workload_.is_application || std::exchange(has_taken_calls_, true)) return;
  if (!step.always && !injections_.any_reached_so_far()) return;
  if (const auto text = session_.query(request::take_trace()))
    record_.calls = read_trace(*text, testbed_.guest().shim().log());
}

void StepRunner::operator()(const step::TryUse& /*step*/) {
  if (!injections_.any_reached() || file_system_.state() != MountState::mounted) return;
  const bool has_worked = session_.query(request::try_a_file()).has_value();
  if (record_.events.back().action.error != errno_name(EOPNOTSUPP)) record_.usable = has_worked;
}

// An unmount reports no failure to write, so it promises nothing once a call has failed.
void StepRunner::operator()(const step::Flush& /*step*/) {
  begin(Phase::flush);
  operator_.stop_service();
  if (file_system_.flush() && session_.all_succeeded()) acknowledge(context_);
}

void StepRunner::operator()(const step::Observe& step) {
  const Phase phase = session_.phase();
  if (std::exchange(observed_, phase) == phase) return;
  injections_.take_evidence(phase);
  if (step.thorough || injections_.any_reached()) observer_.ask_for_complaints();
  observer_.ask_for_lost_warnings();
  observer_.take_messages();
  if (phase == Phase::workload) observer_.take_standing(file_system_.state(), step.thorough);
}

void StepRunner::operator()(const step::Lift& /*step*/) {
  injections_.lift();
  session_.note_lifted();
}

void StepRunner::operator()(const step::EndIfUnreached& /*step*/) { ended_ = !injections_.any_reached(); }

void StepRunner::operator()(const step::Reopen& /*step*/) { power_.restart(Phase::audit); }

void StepRunner::operator()(const step::Repair& /*step*/) { operator_.repair_as_a_boot_would(); }

void StepRunner::operator()(const step::Mount& /*step*/) { mount(context_); }

void StepRunner::operator()(const step::Verify& step) {
  if (file_system_.state() != MountState::mounted) return;
  if (step.tree) verify_tree(context_);
  looked_at_tree_ = session_.alive();
  if (workload_.audit) workload_.audit(context_);
}

void StepRunner::operator()(const step::MakeFiles& /*step*/) {
  const bool is_rescued = record_.rung && record_.rung->first != RungKind::degraded;
  if (file_system_.state() == MountState::mounted && !is_rescued && !is_read_only_)
    made_files_ = make_file_in_each_directory(workload_, context_);
}

// Where the audit has killed its guest, the checker gets another, as it would after a reboot.
void StepRunner::operator()(const step::Check& step) {
  if ((record_.cut && !file_system_.disks_out().empty()) || (step.is_needless && step.is_needless())) return;
  record_.wants_checker = true;
  // The checker is left out after a rescue mount, since it would change the state that the scenario reports.
  const bool is_recovered =
      record_.aftermath && (!is_mounted() || (record_.rung && record_.rung->first != RungKind::degraded));
  if (file_system_.state() == MountState::detached || is_recovered) return;
  session_.alive() ? begin(Phase::checker) : power_.restart(Phase::checker);
  if (!file_system_.attach()) return;
  const std::optional<CheckerResult> result = file_system_.check();
  if (result && (result != CheckerResult::clean || !looked_at_tree_) && mount(context_)) {
    verify_tree(context_);
    if (record_.aftermath && workload_.audit) workload_.audit(context_);
  }
}

// The log is kept, since the record counts by it. A mount that fails is tried once more after the repair, and
// then says which files depend on it.
void StepRunner::operator()(const step::CheckApart& /*step*/) {
  power_.switch_off();
  Shim& shim = testbed_.guest().shim();
  IoLog log = shim.log();
  testbed_.load_starting_disks();
  shim.replace_log(std::move(log));
  injections_.store_again();
  model_ = Model(starting_tree(workload_, spec_), workload_.promise);
  record_.wants_checker = true;
  const auto attach = [&] {
    if (!session_.alive()) power_.restart(Phase::checker);
    return file_system_.attach();
  };
  if (attach() && file_system_.check().value_or(CheckerResult::clean) != CheckerResult::clean && attach())
    file_system_.repair_and_check();
  if (!session_.alive()) power_.restart(Phase::checker);
  if (mount(context_)) verify_tree(context_);
}

// It belongs to the audit, and so can make the outcome. After a repair it would tell only of the checker.
void StepRunner::operator()(const step::DeleteFiles& /*step*/) {
  if (!made_files_ || record_.checker_objects()) return;
  begin(Phase::audit);
  if (file_system_.state() == MountState::mounted || session_.perform_all(spec_.target->mount()))
    delete_everything(workload_, context_);
}

void StepRunner::operator()(const step::Begin& step) {
  if (!session_.all_succeeded()) model_.doubt();
  session_.begin_step(step.number);
}

void StepRunner::operator()(const step::BringUp& /*step*/) { operator_.bring_up(); }

void StepRunner::operator()(const step::Prime& step) {
  if (!is_mounted()) return;
  const ResolvedStep& next = spec_.scenario.at(step.number - 1);
  if (workload_.parts.at(step.number - 1).changes_files || !next.dirty.empty()) end_doubt(context_);
  if (workload_.parts.at(step.number - 1).is_program && spec_.has_a_cut_step() &&
      file_system_.take_is_new_mount())
    prepare_mount_for_a_cut();
  if (next.fault == nullptr || next.fault->site != SiteKind::memory || next.cell.site.empty()) return;
  if (session_.perform_all(spec_.target->warm()) && verify_tree(context_) && !next.dirty.empty() &&
      !model_.is_in_doubt() && session_.perform_all(spec_.target->settle()))
    perform(context_, "write " + kProbeFile, next.dirty);
}

// A later mount gets what the starting state's has. These calls are rotlab's own, so their failure is no
// harm.
void StepRunner::prepare_mount_for_a_cut() {
  const Script timers = workload_.needs_timers ? spec_.target->resume_timers() : Script{};
  for (const Request& request : request::stop_writeback_and_fsync() + timers + spec_.target->settle())
    session_.query(request);
}

void StepRunner::operator()(const step::KeepWrites& /*step*/) { testbed_.guest().shim().keep_writes(); }

void StepRunner::operator()(const step::Mark& /*step*/) {
  testbed_.guest().shim().mark();
  at_mark_.emplace(model_, file_system_.disks_out());
}

// The cut falls before this moment. So rotlab's query comes too late to matter.
void StepRunner::operator()(const step::PowerOff& /*step*/) {
  const std::size_t end = session_.moment();
  power_.take_complaints();
  power_.switch_off();
  if (!at_mark_) return operator_.note_cut();
  Shim& shim = testbed_.guest().shim();
  History history = model_.history_since(at_mark_->first, shim.marked_at().value());
  own_run_.emplace(shim.roll_back(end), std::move(history),
                   [&shim](const Extent& extent) { return shim.peek(extent); });
  model_ = std::move(at_mark_->first);
  file_system_.note_disks_out(at_mark_->second);
  at_mark_.reset();
}

void StepRunner::operator()(const step::Do& step) { operator_.do_chore(step.chore); }

void StepRunner::operator()(const step::Recover& /*step*/) {
  record_.wants_checker = true;
  if (file_system_.state() == MountState::mounted) return;
  power_.restart(Phase::checker);
  if (recover(context_)) (*this)(step::Verify{});
}

void StepRunner::operator()(const step::Account& /*step*/) {
  record_.aftermath->account = operator_.account();
}

void StepRunner::operator()(const step::Follow& step) {
  step.follow([this] { return injections_.latest_evidence(); });
}

void StepRunner::operator()(const step::Visit& step) { step.visit(testbed_.guest()); }

// The guest runs only while it serves a request. Each but the last is taken out of the record again.
void StepRunner::await_message(const std::string& text) {
  constexpr int kMostRequests = 5000;
  for (int count = 0; session_.perform({"let the kernel deal with the fault", {{"op", "ping"}}}); ++count) {
    if (contains_any(testbed_.guest().console(), {text})) return;
    if (count == kMostRequests) throw HarnessError("the guest's kernel does not react to the fault");
    record_.events.pop_back();
  }
}

void StepRunner::begin(Phase phase) {
  observer_.take_messages();
  session_.begin(phase);
}

Record StepRunner::finish() {
  if (power_.has_guest()) observer_.take_console();
  record_.injections = injections_.records();
  record_.io = testbed_.guest().shim().log();
  record_.history = model_.history();
  account_for_fillings(record_);
  // A cut may rightly leave a file unwritten. Otherwise, a site that is missing without harm was never there.
  if (!missing_site_.empty() && !spec_.has_a_cut_step() && is_pass(judge(record_, {}).outcome))
    throw NotApplicable(missing_site_);
  return std::move(record_);
}

Record StepRunner::break_off() {
  if (power_.has_guest()) {
    observer_.take_messages();
    record_.console += testbed_.guest().console();
  }
  record_.injections = injections_.records();
  account_for_fillings(record_);
  return std::move(record_);
}

}  // namespace rotlab
