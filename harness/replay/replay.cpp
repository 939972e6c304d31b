#include "harness/replay/replay.hpp"

#include <fmt/core.h>

#include "harness/host/host.hpp"
#include "harness/prepare/laboratory.hpp"
#include "harness/replay/guest_shell.hpp"

namespace rotlab {
namespace {

struct ShellEnded {};

// Never mixes an export with other files, or overwrites them.
void make_empty_folder(const Path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error || !std::filesystem::is_empty(folder)) {
    throw InputError(fmt::format("cannot export to {}: name a new or empty folder", folder.string()));
  }
}

void export_disks(Guest& guest, const Path& folder) {
  for (std::size_t disk = 0; disk < guest.shim().disks(); ++disk)
    guest.shim().save(disk, folder / fmt::format("disk{}.img", disk));
}

std::string export_note(const TrialRecord& record, const Bench& bench, const TrialResult& result) {
  const bool stored = bench.setting.fault.harm == Harm::stored;
  std::string note = fmt::format(
      "Trial {} of the rotlab campaign \"{}\": {}\n\nFault: {}\nExactly: {}\nOutcome: {}: {}\n\n"
      "diskN.img are sparse raw images of the whole disks, with no partition table, as they were {}.\n"
      "console.txt has the kernel's messages.\n\n",
      record.trial.id, record.cell.campaign, describe(record.cell.cell),
      result.injection.value("summary", ""), to_text(result.injection), info(result.outcome).name,
      result.reason, stored ? "right after the damage was done" : "when the workload had ended");
  for (const auto& [component, version] : versions_of(bench))
    note += fmt::format("{}: {}\n", component, version);
  note += "\nSteps:\n";
  for (const Action& step : result.steps)
    note += fmt::format("  {}: {}: {}\n", name_of(step.phase), step.name, action_result(step));
  return printable(note);
}

}  // namespace

std::optional<TrialResult> replay_trial(const Results& results, TrialId id, const ReplayOptions& options,
                                        Progress& progress) {
  const TrialRecord record = results.trial(id);
  const Setting setting(parse_campaign(record.campaign_text, record.cell.campaign, record.campaign_folder),
                        record.cell.cell);
  const bool exports = !options.export_folder.empty();
  if (exports) make_empty_folder(options.export_folder);
  require_host_for(setting.memory_bytes);
  Laboratory laboratory(progress);
  // The back end that a trial ran on is no part of its verdict.
  Worker worker(choose_backend("qemu"), progress);
  Bench bench = laboratory.bench(setting, worker);
  // A guest that a debugger holds has not hung.
  Baseline endless = *bench.control;
  endless.pace = {{"", Seconds(1e8)}};
  if (options.debugger) bench.control = &endless;

  // Stored damage is exported before the file system can repair it, and other damage once it can have reached
  // the disk.
  const auto after_injection = [&](Guest& guest) {
    if (exports && setting.fault.harm == Harm::stored) export_disks(guest, options.export_folder);
    if (options.debugger) {
      progress.note("the kernel's symbols are in " +
                    (bench.state.detached().snapshot.folder / fact::kSymbols).string());
      guest.await_debugger();
    }
    if (!options.shell) return;
    run_guest_shell(guest);
    throw ShellEnded();
  };
  const auto before_audit = [&](Guest& guest) {
    if (exports && setting.fault.harm == Harm::later) export_disks(guest, options.export_folder);
  };
  try {
    TrialResult result =
        run_trial(worker.guest(bench.state.hardware), bench, record.trial, {after_injection, before_audit});
    if (exports)
      write_file(options.export_folder / "console.txt",
                 printable(joined(split(result.console, "\r\n"), "\n")) + "\n");
    if (exports) write_file(options.export_folder / "README.txt", export_note(record, bench, result));
    return result;
  } catch (const ShellEnded&) {
    return std::nullopt;
  }
}

}  // namespace rotlab
