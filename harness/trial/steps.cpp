#include "harness/trial/steps.hpp"
#include <span>

namespace rotlab {

namespace {

enum class Faults { all, only_restarts, none };

Steps when(bool wanted, const Steps& steps) { return wanted ? steps : Steps{}; }

// After a cut the machine stays off until a step needs it, so a disk can fail before the recovery. A cut that
// follows such steps falls in that recovery.
Steps scenario_steps(const TrialSpec& spec, Faults faults, bool audit) {
  using namespace step;
  const auto keep_writes_for_a_cut_after = [&](int number) {
    return when(faults == Faults::all &&
                    std::ranges::any_of(std::span(spec.scenario).subspan(number), &ResolvedStep::cuts_power),
                {KeepWrites{}});
  };
  Steps steps = Steps{Start{}, SetUp{}} + keep_writes_for_a_cut_after(0);
  for (const ResolvedStep& each : spec.scenario) {
    const int number = each.number;
    const bool is_cut =
        faults == Faults::all && number < std::ssize(spec.scenario) && spec.scenario[number].cuts_power();
    const Steps mark = when(is_cut, {Mark{}});
    steps.emplace_back(Begin{number});
    if (each.chore) {
      const bool is_left_out = each.chore == Chore::fill && faults != Faults::all;
      steps = steps + mark + (is_left_out ? Steps{BringUp{}} : Steps{Do{*each.chore}});
    } else if (each.fault == nullptr) {
      const Steps bring_up = each.mounts ? Steps{Do{Chore::remount}} : Steps{BringUp{}};
      // A mount is all that such a workload writes. For any other, the cut is to fall in its own work.
      steps = steps + (each.mounts ? mark + bring_up : bring_up + Steps{Prime{number}} + mark) +
              Steps{Run{number}};
    } else {
      steps = steps + when(each.fault->needs<MemoryContext>(), {BringUp{}, Prime{number}}) +
              when(each.cuts_power() && faults != Faults::none, {TakeCalls{.always = true}, PowerOff{}}) +
              Steps{Inject{faults == Faults::all ? each.fault : &no_fault(), number}} +
              when(each.cuts_power(), keep_writes_for_a_cut_after(number)) + mark + when(is_cut, {BringUp{}});
    }
  }
  const auto only_cuts = [](const ResolvedStep& each) { return each.fault == nullptr || each.cuts_power(); };
  const bool must_be_usable = faults == Faults::all && spec.has_a_cut_step() && !spec.fills() &&
                              std::ranges::all_of(spec.scenario, only_cuts);
  return steps +
         Steps{Observe{}, Begin{}, Commit{}, TakeCalls{.always = spec.fills()}, Flush{}, Observe{}, Reopen{},
               Repair{},  Mount{}, Verify{}} +
         when(must_be_usable, {MakeFiles{}}) + Steps{Observe{}, Recover{}, Account{}} +
         when(audit, {Check{}, Observe{}}) + when(must_be_usable, {DeleteFiles{}});
}

}  // namespace

Steps steps_for(const TrialSpec& spec) {
  using namespace step;
  if (is_field_on_disk(spec.cell)) {
    return Steps{Start{}, Inject{spec.fault}, Run{}, Observe{}, Lift{}} +
           when(spec.cell.audit, {CheckApart{}});
  }
  return spec.scenario.empty() ? steps_for(*spec.fault, spec.cell.audit)
                               : scenario_steps(spec, Faults::all, spec.cell.audit);
}

Steps control_steps(const TrialSpec& spec, bool restarts) {
  if (spec.scenario.empty()) return steps_for(no_fault(), spec.audits());
  return scenario_steps(spec, restarts ? Faults::only_restarts : Faults::none, spec.cell.audit && !restarts);
}

Steps idle_cut_steps() {
  using namespace step;
  return {Start{}, BringUp{}, PowerOff{}, Reopen{}, Repair{}, Mount{}, MakeFiles{}, Check{}};
}

Steps steps_for(const Fault& fault, bool audit) {
  using namespace step;
  const Steps observe_if_judged = when(fault.judged_by == JudgedBy::workload_and_audit, {Observe{}});
  const Steps look_at_disks = Steps{Reopen{}, Mount{}, Verify{}} + observe_if_judged + when(audit, {Check{}});

  if (fault.needs<RecordingContext>())
    return Steps{Recall{}, Inject{&fault}, Reopen{}, Repair{}, Mount{}, Verify{}, MakeFiles{}, Observe{}} +
           when(audit, {Check{}}) + Steps{DeleteFiles{}};
  return Steps{Start{}, SetUp{}, Inject{&fault}, Run{}, Observe{}, Commit{}, TakeCalls{}} +
         when(fault.asks_if_usable, {TryUse{}}) + when(audit, {Flush{}}) + observe_if_judged + Steps{Lift{}} +
         when(fault.waits_for_request, {EndIfUnreached{}}) + when(audit, look_at_disks);
}

}  // namespace rotlab
