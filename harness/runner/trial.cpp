#include "harness/runner/trial.hpp"

#include <fmt/core.h>

#include "harness/machine/console.hpp"

namespace rotlab {
namespace {

// In the order of CheckerResult.
constexpr std::array kCheckerResults{"clean", "repaired", "unrepaired", "crashed"};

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
    guest_.rewind(bench_.state.snapshot);
    inject(planned);
    if (hooks.after_injection) hooks.after_injection(guest_);

    workload_.run(session_);
    if (is_control()) workload_log_ = guest_.shim().log();
    session_.begin(phase::kFlush);
    observe();
    note_standing();

    if (setting_.cell.audit) session_.flush();
    if (harms_disks_later()) observe();
    guest_.pause();
    guest_.shim().lift_rules();
    console_ = guest_.console();
    if (hooks.before_audit) hooks.before_audit(guest_);
    if (setting_.cell.audit) audit();
    return verdict();
  }

  bool complained() const { return seen_.complained; }

  Baseline baseline() const {
    Baseline learned = session_.learned();
    learned.log = workload_log_;
    return learned;
  }

 private:
  bool is_control() const { return bench_.control == nullptr; }
  bool harms_disks_later() const { return fault_.on_disk() && fault_.harm == Harm::later; }

  void inject(const PlannedTrial& planned) {
    std::optional<Kernel> kernel;
    if (fault_.in_memory) kernel.emplace(guest_.ram(), *bench_.types, bench_.facts.symbols);
    FaultContext context{setting_.cell,
                         Random(planned.seed),
                         target_,
                         bench_.facts.probe,
                         guest_.shim(),
                         bench_.disk_site,
                         kernel ? &*kernel : nullptr,
                         is_control() ? nullptr : &bench_.control->log,
                         planned.repeat};
    injection_ = fault_.inject(context);
    std::vector<Physical> changed(injection_.pokes.size());
    std::ranges::transform(injection_.pokes, changed.begin(), &Poke::address);
    guest_.note_changes(changed);
    session_.allow(injection_.slowdown);
  }

  // Whether the fault has been met so far, and whether the file system has said so.
  void observe() {
    seen_.evidence = injection_.evidence();
    if (seen_.complained || !(seen_.evidence.reached || is_control())) return;
    std::string output;
    if (const auto query = target_.complaint_query(); query && !guest_.shim().log().empty()) {
      session_.perform(*query, [&](const Answer& answer, Step& step) {
        output = answer.reply.value("output", "");
        if (step.status == "ok" && !target_.complains("", output)) step.output.clear();
      });
    }
    query_output_ = output;
    seen_.complained = (session_.alive() && kernel_warns(guest_.console())) ||
                       target_.complains(guest_.console(), output) ||
                       session_.scrub_result().value_or(CheckerResult::clean) != CheckerResult::clean;
  }

  // No file system goes read-only without a word on the console.
  void note_standing() {
    shut_down_ = target_.has_shut_down(guest_.console(), query_output_);
    if (!session_.alive() || session_.standing() != Session::Standing::mounted) return;
    read_only_ = false;
    if (!seen_.complained || guest_.console().empty()) return;
    session_.perform(request::read_text("/proc/self/mounts"), [&](const Answer& answer, Step& step) {
      for (const auto& line : split(answer.reply.value("output", ""), "\n")) {
        const Strings words = split(line, " ,");
        if (words.size() > 3 && words[1] == kMountPoint) read_only_ = words[3] == "ro";
      }
      if (step.status == "ok") step.output.clear();
    });
  }

  void audit() {
    // The control has audited these very disks against this very tree, or the same run without a fault.
    const bool unchanged = !guest_.shim().changed() && session_.trees().front() == setting_.trees.front();
    if (!is_control() && (unchanged || (harms_disks_later() && !seen_.evidence.reached))) {
      seen_.mountable = true;
      files_lost_ = 0;
      return;
    }
    guest_.rewind(bench_.state.detached().snapshot, Guest::Disks::keep);
    session_.begin_audit();
    seen_.mountable = session_.mount();
    if (*seen_.mountable) session_.verify_tree();
    if (*seen_.mountable && workload_.audit) workload_.audit(session_);
    if (harms_disks_later()) observe();
    if (session_.alive() && session_.standing() != Session::Standing::detached) run_checker();
    files_lost_ = session_.files_lost();
    if (!guest_.console().empty()) console_ += "--- the audit's guest ---\n" + guest_.console();
  }

  void run_checker() {
    session_.begin(phase::kChecker);
    checker_ = session_.check();
    if (checker_.value_or(CheckerResult::clean) == CheckerResult::clean) return;
    if (session_.standing() == Session::Standing::mounted || session_.mount()) session_.verify_tree();
  }

  TrialResult verdict() {
    seen_.harm = fault_.harm;
    seen_.steps = session_.steps();
    if (const auto found = session_.scrub_result() ? session_.scrub_result() : checker_) {
      seen_.checker = kCheckerResults.at(static_cast<std::size_t>(*found));
    }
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
  TrialResult result = Trial(guest, bench, bench.setting.fault).run(trial, hooks);
  // Only a damaged kernel can kill the agent without the agent being at fault.
  if (!bench.setting.fault.in_memory && result.signature.starts_with(kInitKilled))
    throw HarnessError("the guest's agent died");
  result.seconds = Seconds(Clock::now() - start).count();
  return result;
}

Baseline run_control(Guest& guest, const Bench& bench) {
  const Fault none = no_fault();
  Trial trial(guest, bench, none);
  const TrialResult result = trial.run({}, {});
  std::string trouble;
  if (trial.complained()) trouble = "the file system complained: " + last_lines(result.console, 3);
  if (!result.checker.empty() && result.checker != "clean")
    trouble = "the checker did not find the file system clean";
  if (result.outcome != Outcome::not_reached) trouble = result.reason;
  if (!trouble.empty()) {
    throw HarnessError(fmt::format("the control of {} on {}, with no fault, failed: {}",
                                   bench.setting.cell.workload, bench.setting.cell.target, trouble));
  }
  return trial.baseline();
}

}  // namespace rotlab
