#include "harness/trial/control.hpp"

#include <fmt/core.h>

#include "common/hash.hpp"
#include "harness/program/probe_tree.hpp"
#include "harness/trial/commit_probes.hpp"
#include "harness/trial/no_fault.hpp"
#include "harness/trial/step_runner.hpp"
#include "harness/trial/supported_calls.hpp"
#include "harness/trial/trial.hpp"
#include "harness/verdict/verdict.hpp"
#include "harness/verdict/violation.hpp"

namespace rotlab {
namespace {

RunProbe probe_on(Testbed& testbed, const TrialSpec& spec) {
  return [&testbed, &spec](const Workload& workload, const Steps& steps) {
    TrialSpec own = spec;
    own.make_workload = [&] { return workload; };
    return run_steps(steps, testbed, own, {}, {});
  };
}

void require_support(const Record& record, Testbed& testbed, const TrialSpec& spec) {
  if (!record.of_program) return;
  Tree tree = spec.make_workload().start.value_or(probe_tree());
  for (const Operation& operation : record.history.operations) tree.apply(operation);
  SupportedCalls calls(spec.target->needs().disk_bytes);
  if (const Action* lacking = calls.unsupported_in(record, tree, probe_on(testbed, spec)))
    throw NotApplicable(
        fmt::format("{} does not support \"{}\": {}", spec.cell.target, lacking->name, lacking->error));
}

// A scenario's set-up is followed by an unmount, and so needs no commit.
void probe_commits(const Record& record, Testbed& testbed, const TrialSpec& spec, Control& control) {
  if (!record.of_program || spec.target->guarantees().has_known_commits ||
      !(spec.cuts_power() || spec.has_a_cut_step()))
    return;
  CommitProbes probes;
  if (spec.cuts_power() && !spec.make_workload().setup.empty()) {
    if (const auto reason = probes.why_no_setup(probe_on(testbed, spec))) throw NotApplicable(*reason);
  }
  control.hiding_commit = probes.why_no_pass(time_of_run(record), probe_on(testbed, spec));
}

void note_harm(Control& control, std::optional<HarmWithNoFault> harm) {
  if (!control.routine.harm) control.routine.harm = std::move(harm);
}

// An application's right results are those of a first run.
void learn(Testbed& testbed, TrialSpec spec, Control& control) {
  Workload workload = spec.make_workload();
  if (!workload.learn) return;
  workload.run = [&control, learn = workload.learn](const WorkloadContext& context) {
    control.expected = learn(context);
  };
  spec.make_workload = [&] { return workload; };
  const Record record = run_steps({step::Start{}, step::BringUp{}, step::Run{}}, testbed, spec, {}, {});
  note_harm(control, assess_run(record, spec, "the control", Demand::every_call));
}

// A stop command may kill its service, as a test of "kill -9" does, and the control is to have no fault. If
// the application comes to harm each time that command is used, the control stops the service with SIGTERM.
Record run_without_a_kill(const Steps& steps, Testbed& testbed, TrialSpec spec, const Control& control) {
  const auto may_have_been_killed = [](const Record& record) {
    const std::optional<Harm> harm = worst_harm_in_any_phase(record);
    return harm && !find_kernel_report(record) &&
           (harm->event->purpose == Purpose::application_check || harm->event->purpose == Purpose::service);
  };
  Record record = run_steps(steps, testbed, spec, control, {});
  const std::optional<Service> service = spec.make_workload().service;
  if (!service || !service->has_stop_command || !may_have_been_killed(record) ||
      !may_have_been_killed(run_steps(steps, testbed, spec, control, {})))
    return record;
  spec.stops_gently = true;
  return run_steps(steps, testbed, spec, control, {});
}

// Without a whole trace, every round is taken to change files.
std::optional<int> find_blind_round(const Expectations& expected, const Activity& calls) {
  for (const int round : expected.unseen_rounds) {
    const auto changes_files = [&](const Act& act) {
      return act.round == round && act.is_call() && !act.has_failed() && act.kind != Act::Kind::other &&
             act.kind != Act::Kind::sync && act.kind != Act::Kind::sync_all;
    };
    if (!calls.is_traced || std::ranges::any_of(calls.acts, changes_files)) return round;
  }
  return std::nullopt;
}

// Whether a sector is of a write that the workload makes, as opposed to one that the files had at its start.
IsNewData new_data_after(const Tree& start) {
  std::set<std::pair<std::uint32_t, std::uint32_t>> old;
  for (Tick tick = 1; tick <= start.now(); ++tick) {
    const Applied& applied = start.applied(tick);
    if (applied.operation.call == Call::write) old.emplace(applied.stamp.file, applied.stamp.version);
  }
  return [old](const SectorTag& tag) {
    return (tag.file & ~kTextFile) < kFirstAgedFile && !old.contains({tag.file, tag.version});
  };
}

// Makes each Observe thorough, and notes the writes that follow each fault's moment.
Steps with_surveys(const Steps& plain, const std::shared_ptr<std::map<int, Sequel>>& sequels,
                   const TrialSpec& spec) {
  const int nodes = spec.nodes;
  const IsNewData is_new = new_data_after(starting_tree(spec.make_workload(), spec));
  Steps steps;
  for (const Step& step : plain) {
    steps.push_back(step);
    if (auto* observe = std::get_if<step::Observe>(&steps.back())) observe->thorough = true;
    if (auto* take = std::get_if<step::TakeCalls>(&steps.back())) take->always = true;
    if (const auto* inject = std::get_if<step::Inject>(&step)) {
      steps.emplace_back(step::Visit{[sequels, nodes, is_new, number = inject->number](Guest& guest) {
        (*sequels)[number] = {.log_start = guest.shim().log().size()};
        for (int node = 0; node < nodes; ++node) (*sequels)[number].writes.emplace(node, is_new);
        guest.shim().watch_writes([sequels, nodes, &shim = guest.shim()](IoRecord& write, ByteView data) {
          const auto node = static_cast<int>(write.extent.disk * nodes / shim.disks());
          for (auto& entry : *sequels) entry.second.writes[node].add(shim.log(), data);
        });
      }});
    }
  }
  visit_after<step::Commit>(steps, [sequels, nodes](Guest& guest) {
    for (auto& entry : *sequels) {
      for (int node = 0; node < nodes; ++node) entry.second.writes[node].end_workload(guest.shim().log());
    }
  });
  const auto stop = [](Guest& guest) { guest.shim().watch_writes({}); };
  if (!visit_after<step::Lift>(steps, stop)) visit_after<step::Reopen>(steps, stop);
  return steps;
}

std::string digest_of(const Record& record) {
  Json parts = Json::array();
  for (const Event& event : record.events) {
    if (event.action.phase <= Phase::flush && event.action.actor != Actor::query)
      parts.push_back(event.request);
  }
  parts.push_back(text_of(record.history.operations));
  for (Promises promises : record.history.promises) {
    promises.log_size = 0;
    parts.push_back(promises);
  }
  return hash_text(to_text(parts));
}

}  // namespace

Control run_control(Testbed& testbed, const TrialSpec& spec) {
  Control control;
  learn(testbed, spec, control);
  const auto sequels = std::make_shared<std::map<int, Sequel>>();
  const Record record =
      run_without_a_kill(with_surveys(control_steps(spec), sequels, spec), testbed, spec, control);
  require_support(record, testbed, spec);
  std::optional<HarmWithNoFault> harm =
      assess_run(record, spec, "the control", spec.has_a_fault() ? Demand::every_call : Demand::nothing);
  if (!harm) harm = std::move(control.routine.harm);

  control.pace = Pace(record);
  control.routine = Routine(record);
  control.routine.harm = std::move(harm);
  control.blind_round = find_blind_round(control.expected, record.calls);
  control.verdict = judge(record, control.routine);
  control.verdict.steps.clear();
  control.verdict.console.clear();
  control.after_step = std::move(*sequels);
  control.workload_digest = digest_of(record);
  if (record.calls.is_traced) {
    control.inodes_used.emplace();
    for (const Act& act : record.calls.acts) control.inodes_used->insert(act.file.second);
  }
  if (spec.has_a_cut_step()) {
    const Record restarted =
        run_steps(with_surveys(control_steps(spec, true), sequels, spec), testbed, spec, control, {});
    control.routine.add_complaints(restarted.messages);
    note_harm(control, kernel_report_in(restarted, "the control"));
  }
  probe_commits(record, testbed, spec, control);
  return control;
}

std::string why_a_loss_is_unseen(const std::string& workload, int round) {
  return fmt::format(
      "nothing would show that round {1} of {0} was lost, so it cannot pass: give it a check that prints "
      "something else after each round, or a "
      "judge that ends with 10 when a round up to $ACKED is missing",
      workload, round);
}

int count_calls(Testbed& testbed, TrialSpec spec, const Control& control) {
  spec.cell.axes[kNthCall.key] = static_cast<int>(kNthCall.most);
  const Steps steps{step::Start{}, step::SetUp{}, step::Inject{spec.fault}, step::Run{}};
  return run_steps(steps, testbed, spec, control, {}).injections.at(0).description.at("calls");
}

Record run_and_keep_writes(Testbed& testbed, const TrialSpec& spec, const Control& control,
                           bool hold_completions) {
  const auto keep_writes = [](Guest& guest) {
    guest.shim().watch_writes([kept_bytes = std::uint64_t{0}](IoRecord& write, ByteView data) mutable {
      if ((kept_bytes += data.size()) > Shim::kMostRecordedBytes) {
        throw HarnessError(
            fmt::format("the workload writes more than {} MiB, which is too much to be recorded",
                        Shim::kMostRecordedBytes >> 20));
      }
      write.data.assign(data.begin(), data.end());
    });
  };
  const auto hold = [=](Guest& guest) {
    if (hold_completions) guest.shim().hold_completions();
  };
  Record record = run_steps({step::Start{}, step::Visit{keep_writes}, step::SetUp{}, step::Visit{hold},
                             step::Run{}, step::Commit{}, step::TakeCalls{.always = true}},
                            testbed, spec, control, {});
  if (testbed.guest().shim().log_is_full())
    throw HarnessError("the workload makes too many requests to be recorded");
  // The guest runs on for a moment after its last reply, and what it then sends is no part of the run.
  record.io.resize(record.io_through(Phase::flush).size());
  return record;
}

Record record_run(Testbed& testbed, const TrialSpec& spec, const Control& control) {
  Record record = run_and_keep_writes(testbed, spec, control);
  require_support(record, testbed, spec);
  // A recording is kept in the cache without its console, so a warning that only it has shown would be lost.
  const bool has_warned = control.routine.harm && control.routine.harm->warned;
  assess_run(record, spec, "the recorded run", has_warned ? Demand::right_results : Demand::no_warning);
  return record;
}

}  // namespace rotlab
