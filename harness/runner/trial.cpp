#include "harness/runner/trial.hpp"

#include <fmt/core.h>

#include "harness/machine/console.hpp"

namespace rotlab {
namespace {

// In the order of CheckerResult.
constexpr std::array kCheckerResults{"clean", "repaired", "unrepaired", "crashed"};

class Trial {
 public:
  Trial(Guest& guest, const Bench& bench)
      : guest_(guest),
        bench_(bench),
        setting_(bench.setting),
        target_(*setting_.target),
        workload_(setting_.make_workload()),
        session_(guest, target_, setting_.standing, setting_.trees, bench.pace) {}

  TrialResult run(const Fault& fault, std::uint64_t seed, const TrialHooks& hooks) {
    guest_.rewind(bench_.state.snapshot);
    const Injection injection = inject(fault, seed);
    if (hooks.after_injection) hooks.after_injection(guest_);

    workload_.run(session_);
    seen_.harm = fault.harm;
    seen_.evidence = injection.evidence();
    seen_.complained = (seen_.evidence.reached || is_control()) && complains();

    if (setting_.cell.audit) session_.flush();
    guest_.pause();
    guest_.shim().lift_rules();
    console_ = guest_.console();
    if (hooks.before_audit) hooks.before_audit(guest_);
    if (setting_.cell.audit) audit();

    seen_.steps = session_.steps();
    TrialResult result = judge(seen_);
    result.injection = injection.record;
    result.console = console_;
    return result;
  }

  bool complained() const { return seen_.complained; }
  const Pace& pace() const { return session_.pace(); }

 private:
  bool is_control() const { return bench_.pace == nullptr; }

  Injection inject(const Fault& fault, std::uint64_t seed) {
    std::optional<Kernel> kernel;
    if (fault.in_memory) kernel.emplace(guest_.ram(), *bench_.types, bench_.facts.symbols);
    FaultContext context{setting_.cell,
                         Random(seed),
                         target_,
                         bench_.facts.probe,
                         guest_.shim(),
                         bench_.disk_site,
                         kernel ? &*kernel : nullptr};
    Injection injection = fault.inject(context);
    std::vector<Physical> changed(injection.pokes.size());
    std::ranges::transform(injection.pokes, changed.begin(), &Poke::address);
    guest_.note_changes(changed);
    return injection;
  }

  bool complains() {
    std::string output;
    session_.begin(phase::kFlush);
    if (const auto query = target_.complaint_query(); query && !guest_.shim().log().empty()) {
      session_.perform(*query, [&](const Answer& answer, Step& step) {
        output = answer.reply.value("output", "");
        if (step.status == "ok" && !target_.complains("", output)) step.output.clear();
      });
    }
    return (session_.alive() && kernel_warns(guest_.console())) ||
           target_.complains(guest_.console(), output);
  }

  void audit() {
    // The control has audited these very disks against this very tree.
    if (!is_control() && !guest_.shim().changed() && session_.trees().front() == setting_.trees.front()) {
      seen_.mountable = true;
      return;
    }
    guest_.rewind(bench_.state.detached().snapshot, Guest::Disks::keep);
    session_.begin_audit();
    seen_.mountable = session_.mount();
    if (*seen_.mountable) session_.verify_tree();
    if (*seen_.mountable && workload_.audit) workload_.audit(session_);
    if (session_.alive() && session_.standing() != Session::Standing::detached) run_checker();
    if (!guest_.console().empty()) console_ += "--- the audit's guest ---\n" + guest_.console();
  }

  // A checker's exit status is its finding, and no failure.
  void run_checker() {
    session_.begin(phase::kChecker);
    Json last = Json::object();
    for (const Request& request : target_.check(session_.standing() == Session::Standing::mounted)) {
      session_.perform(request, [&](const Answer& answer, Step& /*step*/) { last = answer.reply; });
    }
    if (last.contains("errno")) return;
    const CheckerResult result =
        session_.alive() ? target_.checker_result(last.value("status", 0), last.value("output", ""))
                         : CheckerResult::crashed;
    seen_.checker = kCheckerResults.at(static_cast<std::size_t>(result));
  }

  Guest& guest_;
  const Bench& bench_;
  const Setting& setting_;
  const Target& target_;
  Workload workload_;
  Session session_;
  Observations seen_;
  std::string console_;
};

}  // namespace

TrialResult run_trial(Guest& guest, const Bench& bench, std::uint64_t seed, const TrialHooks& hooks) {
  const auto start = Clock::now();
  TrialResult result = Trial(guest, bench).run(bench.setting.fault, seed, hooks);
  // Only a damaged kernel can kill the agent without the agent being at fault.
  if (!bench.setting.fault.in_memory && result.signature.starts_with(kInitKilled))
    throw HarnessError("the guest's agent died");
  result.seconds = Seconds(Clock::now() - start).count();
  return result;
}

Pace run_control(Guest& guest, const Bench& bench) {
  Trial trial(guest, bench);
  const TrialResult result = trial.run(no_fault(), 0, {});
  std::string trouble;
  if (trial.complained()) trouble = "the file system complained: " + last_lines(result.console, 3);
  if (bench.setting.cell.audit && result.checker != "clean")
    trouble = "the checker did not find the file system clean";
  if (result.outcome != Outcome::not_reached) trouble = result.reason;
  if (!trouble.empty()) {
    throw HarnessError(fmt::format("the control of {} on {}, with no fault, failed: {}",
                                   bench.setting.cell.workload, bench.setting.cell.target, trouble));
  }
  return trial.pace();
}

}  // namespace rotlab
