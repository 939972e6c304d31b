#include "harness/replay/replay.hpp"
#include "harness/prepare/known_answers.hpp"

#include <fmt/core.h>

#include "harness/faults/disk_choice.hpp"
#include "harness/faults/power_cut.hpp"
#include "harness/host/host.hpp"
#include "harness/plan/stored_campaign.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/program/program_text.hpp"
#include "harness/replay/debugger.hpp"
#include "harness/replay/export.hpp"
#include "harness/replay/guest_shell.hpp"
#include "harness/replay/memory_dump.hpp"
#include "harness/trial/no_fault.hpp"
#include "harness/trial/trial.hpp"

namespace rotlab {
namespace {

struct ShellEnded {};

bool is_searched(const TrialResult& stored) { return stored.injection.contains("run"); }

Program searched_program(const TrialResult& stored) {
  if (!is_searched(stored))
    throw InputError("the trial has no program, because its target could not be prepared: " + stored.reason);
  const ReadProgram read =
      read_program_text(stored.injection.value("setup", ""), stored.injection.value("run", ""));
  if (read.mistake) throw InputError("the trial's program is damaged: " + read.mistake->text());
  return read.program;
}

// A seed picks the same bit or block only where the site has as many blocks as it had. The stored choice
// holds anywhere, unless it counts only the blocks that the control touched.
void pin_stored_choice(ResolvedCell& cell, const Json& injection) {
  Json& axes = cell.cell.axes;
  if (axes.contains(kBit.key) || axes.contains(kBlock.key) || injection.contains("touched")) return;
  for (const std::string& key : {kBit.key, kBlock.key}) {
    const bool takes_it = std::ranges::count(cell.fault->options, key, &OptionSpec::key) > 0;
    if (!takes_it || !injection.contains(key) || !injection[key].is_number_unsigned()) continue;
    axes[key] = injection[key];
    return;
  }
}

// For a cell that cannot be prepared: the guest as the first request that fails leaves it, or else in the
// starting state, from which the control failed.
void open_shell_at_failure(const ResolvedCell& cell, Preparer& preparer, GuestSlot& slot) {
  State::Shared state = preparer.state_after(cell, kBlankStage, slot);
  Script failing;
  for (std::size_t stage = kFormattedStage; stage < cell.stages.size() && failing.empty(); ++stage) {
    try {
      state = preparer.state_after(cell, stage, slot);
    } catch (const HarnessError&) {
      failing = cell.stages[stage].script;
    }
  }
  VirtualGuest& guest = slot.guest(state->hardware);
  guest.rewind(state->snapshot);
  for (const Request& request : failing) {
    if (action_of(request, ask(guest, request, Seconds(1800))).status != Status::ok) break;
  }
  run_guest_shell(guest);
}

// Stored damage is exported before the file system can repair it, and other damage once it can have reached
// the disks. Returns which it is.
std::string add_export(Steps& steps, const TrialSpec& spec, const Path& folder) {
  const auto save = [folder](Guest& guest) { export_disks(guest.shim(), folder); };
  if (!spec.scenario.empty()) {
    visit_after<step::Reopen>(steps, save);
    return "when the scenario had ended. A disk that had failed has what it held then";
  }
  if (spec.fault->judged_by == JudgedBy::workload_and_audit && visit_after<step::Lift>(steps, save))
    return "when the workload had ended";
  visit_after<step::Inject>(steps, save);
  return "right after the damage was done";
}

// After a power cut there is nothing to see until the audit has mounted. A scenario is looked into there too,
// with all its steps done. A field on disk is changed before the mount, which is tried first.
void add_shell(Steps& steps, const PreparedCell& cell, VirtualGuest& guest) {
  const auto open_shell = [&](Guest&) {
    run_guest_shell(guest);
    throw ShellEnded();
  };
  if (cell.recording != nullptr || !cell.resolved.scenario.empty()) {
    visit_after<step::Mount>(steps, open_shell);
    return;
  }
  visit_after<step::Inject>(steps, open_shell);
  if (cell.resolved.mounts_first) add_after<step::Inject>(steps, step::Mount{});
}

// An export does without its vmcore if the kernel has no types, and a debugger without its traps.
void add_kernel(PreparedCell& cell, Preparer& preparer, GuestSlot& slot, const ReplayOptions& options) {
  try {
    preparer.add_kernel(cell, slot);
  } catch (const InputError&) {
    if (options.debugger && options.stop_at != StopAt::injection) throw;
    slot.progress().note("the guest's kernel has no BTF, so rotlab cannot read its memory");
  }
}

TrialResult replay_prepared(const TrialRecord& stored, const PreparedCell& cell, GuestSlot& slot,
                            const ReplayOptions& options) {
  const ResolvedCell& spec = cell.resolved;
  VirtualTestbed testbed(cell, slot);
  const Fault fault = is_searched(stored.result)
                          ? cut_at(cell.recording->recording->log().size(), KeptWrites::safe)
                          : *spec.fault;
  Steps steps = is_searched(stored.result) ? steps_for(fault, spec.cell.audit) : steps_for(spec);
  if (options.shell) add_shell(steps, cell, testbed.guest());
  std::optional<Debugger> debugger;
  if (options.debugger) debugger.emplace(cell, testbed, options, slot.progress()).add_to(steps);
  const bool exports = !options.export_folder.empty();
  const std::string moment = exports ? add_export(steps, spec, options.export_folder) : "";
  MemoryDump dump(testbed, options.export_folder, slot.backend().accelerator == Accelerator::tcg);
  if (exports && cell.types != nullptr) dump.add_to(steps);

  Control control = *cell.control;
  // A guest that a debugger holds has not hung.
  if (options.debugger) control.pace = Pace(Seconds(1e8));
  TrialResult result = run_trial(steps, testbed, spec, control, stored.trial);
  testbed.note_origin(result);
  if (debugger && !debugger->has_started())
    slot.progress().note(
        fmt::format("rotlab saw no {} to stop at, so gdb was not started", name_of(options.stop_at)));
  // A debugger that is still connected learns by this that the trial is over.
  if (debugger) testbed.guest().machine().human_command("gdbserver none");
  if (exports) export_story(stored, cell, result, moment, options.export_folder);
  return result;
}

}  // namespace

Backend backend_of(const TrialResult& stored, const std::string& accelerator, Progress& progress,
                   const std::string& emulated) {
  Backend backend = choose_backend(stored.backend, {}, accelerator);
  try {
    if (backend.connect != nullptr) backend.connect(backend.uri);
  } catch (const HarnessError& error) {
    progress.note(error.what());
    backend = choose_backend("qemu", {}, accelerator);
  }
  make_ready(backend, progress, emulated);
  return backend;
}

std::optional<TrialResult> replay_trial(const Results& results, TrialId id, const ReplayOptions& options,
                                        Progress& progress) {
  const TrialRecord stored = results.trial(id);
  Campaign campaign = with_stored_kernels(stored_campaign(results.source_of(stored.cell)), results.guests());
  if (results.search(stored.cell.campaign))
    campaign = campaign_for_search(campaign, searched_program(stored.result));
  ResolvedCell cell(campaign, stored.cell.cell, state_of(stored.cell.cell, stored.trial));
  pin_stored_choice(cell, stored.result.injection);
  if (!options.export_folder.empty()) make_export_folder(options.export_folder);
  require_host_for(cell.memory_bytes);

  const bool stops_later = options.debugger && options.stop_at != StopAt::injection;
  if (stops_later && options.stop_at == StopAt::read &&
      std::ranges::count(cell.fault->options, kWatch.key, &OptionSpec::key) > 0)
    cell.cell.axes[kWatch.key] = true;
  const std::string emulated = stops_later ? "--stop-at" : cell.why_it_traps();
  Preparer preparer(progress);
  GuestSlot slot(backend_of(stored.result, options.accelerator, progress, emulated), progress);
  try {
    std::optional<PreparedCell> prepared;
    try {
      prepared.emplace(preparer.prepare(cell, slot));
    } catch (const HarnessError& error) {
      if (!options.shell) throw;
      progress.note(fmt::format("{}\nThe shell opens where that went wrong, with no fault in place.",
                                trimmed(error.what())));
      open_shell_at_failure(cell, preparer, slot);
      return std::nullopt;
    }
    if (options.debugger || !options.export_folder.empty()) add_kernel(*prepared, preparer, slot, options);
    return replay_prepared(stored, *prepared, slot, options);
  } catch (const VerdictWithNoFault& verdict) {
    return verdict.result;
  } catch (const ShellEnded&) {
    return std::nullopt;
  } catch (const NoSuchTrial& error) {
    throw HarnessError(
        fmt::format("the trial cannot be replayed: its recording is not in the cache, and {}", error.what()));
  } catch (const NotApplicable& error) {
    throw HarnessError(
        fmt::format("the trial cannot be replayed in the guest as it is now prepared: {}", error.what()));
  }
}

std::optional<std::string> why_another_trial(const TrialResult& stored, const TrialResult& replayed) {
  const std::string consequence =
      replayed.recording.empty() ? "so blocks and addresses can be elsewhere" : "so this is another cut";
  if (stored.outcome == Outcome::harness_error) return "the stored trial has no verdict";
  if (is_searched(stored))
    return "a search keeps no recordings, so its program was run again, alone, and cut at its end";
  if (stored.backend != replayed.backend)
    return fmt::format("the trial ran on {}, whose starting states are its own, {}", stored.backend,
                       consequence);
  if (stored.state.empty())
    return "the trial ran after a fresh boot, which cannot be had again, " + consequence;
  if (stored.state != replayed.state)
    return fmt::format("the starting state {} is not in this cache, and another was prepared, {}",
                       stored.state, consequence);
  if (stored.recording != replayed.recording)
    return fmt::format("the recording {} is not in this cache, and another was made, {}", stored.recording,
                       consequence);
  const auto is_cut = [](const Json& fault) { return fault.contains("moment"); };
  if (std::ranges::any_of(stored.injection.value("faults", Json::array()), is_cut))
    return "a scenario cuts its own run, whose writes differ from one run to the next";
  return std::nullopt;
}

}  // namespace rotlab
