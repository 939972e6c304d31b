#include "harness/prepare/trial.hpp"

#include <fmt/core.h>

#include "harness/machine/console.hpp"

namespace rotlab {
namespace {

class Trial {
 public:
  Trial(Guest& guest, const Bench& bench, const Fault& fault)
      : guest_(guest),
        bench_(bench),
        setting_(bench.setting),
        target_(*setting_.target),
        fault_(fault),
        workload_(setting_.make_workload()),
        session_(guest, target_, setting_.standing, setting_.trees, bench.control) {}

  TrialResult run(const PlannedTrial& planned, const TrialHooks& hooks) {
    start();
    inject(planned);
    if (hooks.after_injection) hooks.after_injection(guest_);

    workload_.run(session_);
    if (is_control()) workload_log_ = guest_.shim().log();
    session_.begin(Phase::flush);
    observe();
    note_standing();

    if (setting_.audits()) session_.flush();
    if (harms_disks_later()) observe();
    guest_.pause();
    guest_.shim().lift_rules();
    console_ = guest_.console();
    if (hooks.before_audit) hooks.before_audit(guest_);
    if (setting_.audits()) audit();
    return verdict();
  }

  // The workload ran once for all the trials of its cell, so only the audit is left.
  TrialResult run_power_cut(const PlannedTrial& planned, const TrialHooks& hooks) {
    crash_state_ = bench_.recording->state(planned.repeat);
    if (crash_state_ == nullptr) throw HarnessError("this recording of the workload has fewer crash states");
    start_again();
    guest_.shim().reset(bench_.state.snapshot.disks);
    inject(planned);
    if (hooks.before_audit) hooks.before_audit(guest_);
    if (hooks.after_injection) hooks.after_injection(guest_);
    session_.follow_power_cut(bench_.recording->promises_at(*crash_state_), injection_.lost_disk);
    examine_disks();
    return verdict();
  }

  bool complained() const { return seen_.complained; }

  Baseline baseline() const {
    Baseline learned = session_.learned();
    learned.log = workload_log_;
    return learned;
  }

 private:
  bool is_control() const { return fault_.inject == nullptr; }
  bool harms_disks_later() const {
    return (fault_.on_disk() || fault_.cuts_power()) && fault_.harm == Harm::later;
  }

  void boot(const Script& script) {
    guest_.reboot();
    for (const Request& request : setting_.boot + script) ask_without_fault(guest_, request);
    // Modules can be elsewhere after another boot. Only random flips look for their variables.
    if (fault_.in_memory && fault_.site == SiteKind::none) {
      symbols_.emplace(ask_without_fault(guest_, request::read_text("/proc/kallsyms")).value("output", ""));
    }
    guest_.pause();
    guest_.console_channel().discard();
  }

  void start() {
    if (!guest_.boots()) return guest_.rewind(bench_.state.snapshot);
    guest_.pause();
    guest_.shim().reset(bench_.state.detached().snapshot.disks);
    Script script;
    for (const Stage& stage : std::span(setting_.stages).subspan(1)) script = script + stage.script;
    boot(script);
    guest_.shim().forget_log();
    if (bench_.locate_anew) disk_site_ = bench_.locate_anew(guest_);
  }

  // A fresh guest, with the disks as they are.
  void start_again() {
    guest_.boots() ? boot({}) : guest_.rewind(bench_.state.detached().snapshot, Guest::Disks::keep);
  }

  void inject(const PlannedTrial& planned) {
    if (is_control()) return;
    std::optional<Kernel> kernel;
    if (fault_.in_memory)
      kernel.emplace(guest_.ram(), *bench_.types, symbols_ ? *symbols_ : bench_.facts.symbols);
    FaultContext context{setting_.cell,
                         Random(planned.seed),
                         target_,
                         bench_.facts.probe,
                         guest_.shim(),
                         disk_site_ ? &*disk_site_ : bench_.disk_site,
                         kernel ? &*kernel : nullptr,
                         &bench_.control->log,
                         planned.repeat,
                         crash_state_ != nullptr ? &bench_.recording->log() : nullptr,
                         crash_state_};
    injection_ = fault_.inject(context);
    std::vector<Physical> changed(injection_.pokes.size());
    std::ranges::transform(injection_.pokes, changed.begin(), &Poke::address);
    guest_.note_changes(changed);
    session_.allow(injection_.slowdown);
  }

  // Whether the fault has been met so far, and whether the file system has said so.
  void observe() {
    if (!is_control()) seen_.evidence = injection_.evidence();
    if (seen_.complained || !(seen_.evidence.reached || is_control())) return;
    std::string output;
    if (const auto query = target_.complaint_query(); query && !guest_.shim().log().empty()) {
      session_.perform(*query, [&](const Answer& answer, Action& step) {
        output = answer.reply.value("output", "");
        if (step.status == Status::ok && target_.complaints("", output).empty()) step.output.clear();
      });
    }
    query_output_ = output;
    seen_.complained = (session_.alive() && kernel_warns(guest_.console())) ||
                       !target_.complaints(guest_.console(), output).empty() ||
                       session_.scrub_result().value_or(CheckerResult::clean) != CheckerResult::clean;
  }

  // No file system goes read-only without a word on the console.
  void note_standing() {
    shut_down_ = target_.has_shut_down(guest_.console(), query_output_);
    if (!session_.alive() || session_.standing() != Session::Standing::mounted) return;
    read_only_ = false;
    if (!seen_.complained || guest_.console().empty()) return;
    session_.perform(request::read_text("/proc/self/mounts"), [&](const Answer& answer, Action& step) {
      for (const auto& line : split(answer.reply.value("output", ""), "\n")) {
        const Strings words = split(line, " ,");
        if (words.size() > 3 && words[1] == kMountPoint) read_only_ = words[3] == "ro";
      }
      if (step.status == Status::ok) step.output.clear();
    });
  }

  void audit() {
    if (harms_disks_later() && !seen_.evidence.reached) return;
    // The control has audited these very disks against this very tree.
    if (!is_control() && !guest_.shim().changed() && session_.promises().rounds_done == 0 &&
        session_.promises().trees.front() == setting_.trees.front()) {
      seen_.mountable = true;
      files_lost_ = 0;
      return;
    }
    start_again();
    examine_disks();
  }

  void examine_disks() {
    session_.begin_audit();
    seen_.mountable = session_.mount();
    if (*seen_.mountable) session_.verify_tree();
    if (*seen_.mountable && workload_.audit) workload_.audit(session_);
    if (harms_disks_later()) observe();
    const bool checks = (setting_.cell.audit || is_control()) && !injection_.lost_disk;
    if (checks && session_.alive() && session_.standing() != Session::Standing::detached) run_checker();
    files_lost_ = session_.files_lost();
    if (!guest_.console().empty()) console_ += "--- the audit's guest ---\n" + guest_.console();
  }

  void run_checker() {
    session_.begin(Phase::checker);
    checker_ = session_.check();
    if (checker_.value_or(CheckerResult::clean) == CheckerResult::clean) return;
    if (session_.standing() == Session::Standing::mounted || session_.mount()) session_.verify_tree();
  }

  TrialResult verdict() {
    seen_.harm = fault_.harm;
    seen_.steps = session_.steps();
    seen_.checker = session_.scrub_result() ? session_.scrub_result() : checker_;
    TrialResult result = judge(seen_);
    result.read_only = read_only_;
    result.shut_down = shut_down_;
    result.files_lost = files_lost_;
    result.injection = injection_.record;
    if (injection_.complete) injection_.complete(result.injection);
    result.console = console_;
    return result;
  }

  Guest& guest_;
  const Bench& bench_;
  const Setting& setting_;
  const Target& target_;
  const Fault& fault_;
  Workload workload_;
  Session session_;
  std::optional<Symbols> symbols_;
  std::optional<DiskSite> disk_site_;
  const CrashState* crash_state_ = nullptr;
  Injection injection_;
  Observations seen_;
  IoLog workload_log_;
  std::string query_output_;
  std::string console_;
  std::optional<CheckerResult> checker_;
  Flag read_only_;
  Flag shut_down_;
  std::optional<std::size_t> files_lost_;
};

}  // namespace

TrialResult run_trial(Guest& guest, const Bench& bench, const PlannedTrial& trial, const TrialHooks& hooks) {
  const auto start = Clock::now();
  Trial one(guest, bench, bench.setting.fault);
  TrialResult result = bench.recording != nullptr ? one.run_power_cut(trial, hooks) : one.run(trial, hooks);
  // Only a damaged kernel can kill the agent without the agent being at fault.
  if (!bench.setting.fault.in_memory && result.signature.starts_with(kInitKilled))
    throw HarnessError("the guest's agent died");
  result.seconds = Seconds(Clock::now() - start).count();
  return result;
}

Baseline run_control(Guest& guest, const Bench& bench) {
  const Fault none;
  Trial trial(guest, bench, none);
  const TrialResult result = trial.run({}, {});
  std::string trouble;
  if (trial.complained()) trouble = "the file system complained: " + last_lines(result.console, 3);
  if (result.checker.value_or(CheckerResult::clean) != CheckerResult::clean)
    trouble = "the checker did not find the file system clean";
  if (result.outcome != Outcome::not_reached) trouble = result.reason;
  if (!trouble.empty()) {
    throw HarnessError(fmt::format("the control of {} on {}, with no fault, failed: {}",
                                   bench.setting.cell.workload, bench.setting.cell.target, trouble));
  }
  Baseline baseline = trial.baseline();
  if (bench.control != nullptr || baseline.outputs.empty()) return baseline;
  // An application is judged by its outputs, so a second run must show that they repeat.
  Bench again = bench;
  again.control = &baseline;
  baseline.log = run_control(guest, again).log;
  return baseline;
}

}  // namespace rotlab
