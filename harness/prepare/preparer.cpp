#include "harness/prepare/preparer.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "common/rules.hpp"
#include "common/version.hpp"
#include "harness/guest/console.hpp"
#include "harness/machine/qemu.hpp"
#include "harness/prepare/ageing.hpp"
#include "harness/prepare/disk_sites.hpp"
#include "harness/prepare/inspector.hpp"
#include "harness/prepare/trial_count.hpp"
#include "harness/prepare/virtual_testbed.hpp"
#include "harness/trial/no_fault.hpp"

namespace rotlab {
namespace {

std::map<std::string, std::string> versions_of(const Target& target, const State& blank) {
  const auto first_line = [&](const std::string& file) {
    const std::string output = blank.kept(file);
    return printable(trimmed(output).substr(0, trimmed(output).find('\n')));
  };
  std::map<std::string, std::string> versions{
      {"rotlab", rotlab::version()},
      {"QEMU", fmt::format("{} ({})", qemu_version(), name_of(blank.hardware.accelerator))},
      {"processor", split(blank.hardware.cpu, ",").at(0)},
      {"Linux", first_line(kept::kKernel)}};
  std::size_t component = 0;
  for (const Request& version : target.versions())
    versions.emplace(version.name, first_line(kept::version(component++)));
  return versions;
}

Probe probe_in(const State& formatted, int node) {
  const Strings inodes = split(formatted.kept(kept::inodes(node)), "\n");
  Probe probe = probe_shape();
  probe.file_inode = parse_number(inodes.at(0)).value_or(0);
  probe.directory_inode = parse_number(inodes.at(1)).value_or(0);
  return probe;
}

void require_probe_tree(const Cell& cell, const std::string& workload, const Expectations& expected) {
  if (!is_in_probe_tree(cell.site)) return;
  for (const std::string& path : {kProbeFile, kProbeDirectory}) {
    if (expected.own_paths.contains(path))
      throw NotApplicable(
          fmt::format("{} changes \"{}\", a name of the probe tree, which this site is in", workload, path));
  }
}

// No cut of such an application could pass, so none is tried.
void require_visible_rounds(const ResolvedCell& cell, const Control& control) {
  const Expectations& expected = control.expected;
  const bool sees_none = !expected.rounds.empty() && expected.unseen_rounds.size() == expected.rounds.size();
  if (sees_none || control.blind_round)
    throw InputError(why_a_loss_is_unseen(cell.cell.workload, control.blind_round.value_or(1)));
}

// A starting state is made once, so a warning on the way there would otherwise be seen by no trial.
std::optional<HarmWithNoFault> warning_on_the_way(const PreparedCell& cell) {
  for (std::size_t stage = kFormattedStage; stage < cell.states.size(); ++stage) {
    const std::string console = cell.states[stage]->console_with_warning();
    if (console.empty()) continue;
    const std::string signature = find_warnings(console).at(0);
    return HarmWithNoFault{.run = "the set-up",
                           .what = "the kernel warned: " + signature,
                           .rule = std::string(rule::kNoWarning.name),
                           .signature = signature,
                           .warned = true,
                           .console = console};
  }
  return std::nullopt;
}

}  // namespace

std::vector<State::Shared> Preparer::states_through(const ResolvedCell& cell, std::size_t last,
                                                    GuestSlot& slot) {
  std::vector states{states_.after_boot(cell, slot)};
  while (states.size() <= last)
    states.push_back(states_.after(states.back(), cell.stages.at(states.size()), cell.cell.target, slot));
  return states;
}

// Reading them is no part of a stage, because it touches much RAM, which each rewind would have to compare.
Symbols Preparer::read_symbols(const PreparedCell& cell, GuestSlot& slot) {
  const State& blank = *cell.states[kBlankStage];
  const Request read = request::read_text("/proc/kallsyms");
  const auto build = [&](const Path& folder) {
    GuestSlot own(slot.backend(), slot.progress());
    write_file(folder / "symbols", own.with_retries([&] {
      VirtualGuest& guest = own.guest(blank.hardware);
      guest.rewind(blank.snapshot);
      return ask_without_fault(guest, read).output;
    }));
  };
  return Symbols(read_file(cache_.entry("symbols", {blank.identity, read}, build).folder / "symbols"));
}

void Preparer::add_fresh_state(PreparedCell& cell, GuestSlot& slot) {
  cell.fresh = cell.states[kBlankStage];
  const std::string leftovers = cell.states[kFormattedStage]->kept(kept::kLeftovers);
  if (leftovers.empty()) return;
  const Stage stage = restore_leftovers(leftovers);
  cell.fresh = states_.after(cell.fresh, stage, cell.resolved.cell.target, slot);
  cell.fresh_script = stage.script;
}

// The aged files are read in a mount of their own, which no trial starts from.
double Preparer::layout_score_of(const PreparedCell& cell, GuestSlot& slot) {
  const Target& target = *cell.resolved.target;
  const std::string& name = cell.resolved.cell.target;
  const Stage mount{.name = "cold caches", .script = target.attach() + target.mount() + target.settle()};
  const Stage read{.name = "its layout score", .script = {read_aged_files()}};
  const State::Shared& formatted = cell.states[kFormattedStage];
  return layout_scores_.get(formatted->identity, [&] {
    return layout_score(
        states_.after(states_.after(formatted, mount, name, slot), read, name, slot)->reads());
  });
}

const KernelTypes& Preparer::types_for(const ResolvedCell& cell) {
  return types_.get(to_text({cell.needs.typed_modules, cell.needs.build}),
                    [&] { return kernel_types(cache_, cell.needs); });
}

void Preparer::add_kernel(PreparedCell& cell, GuestSlot& slot) {
  cell.symbols = &symbols_.get(cell.states[kBlankStage]->identity, [&] { return read_symbols(cell, slot); });
  cell.types = &types_for(cell.resolved);
}

LocatedSite Preparer::locate_field(const PreparedCell& cell, const std::string& site, GuestSlot& slot) {
  const Target& target = *cell.resolved.target;
  const std::size_t dot = site.find('.', site.find('.') + 1);
  const std::string name = site.substr(dot + 1);
  const std::vector<DiskStructure> structures = target.disk_structures();
  const DiskStructure& structure = require_named(structures, site.substr(0, dot), "structure");
  LocatedField field{.structure = structures_.get(cell.start().identity + structure.name, [&] {
    return slot.with_retries([&] {
      CachedInspector disks(cache_, cell.start(), *cell.states[kFormattedStage], slot);
      return structure.locate(disks, cell.probes[0]);
    });
  })};
  if (const FieldLayout* own = find_named(structure.own_fields, name)) {
    field.layout = *own;
  } else {
    const Field typed = find_field(types_for(cell.resolved).structure(structure.type()), name).value();
    field.layout = {name, typed.offset_bits, typed.bits, typed.unit_bits(), typed.is_big_endian};
  }
  return {.compares_copies = target.compares_copies(), .field = field};
}

// A site that the starting state lacks may be made by an earlier step of a scenario.
void Preparer::add_disk_site(PreparedCell& cell, int step, int node, const std::string& control_key,
                             GuestSlot& slot) {
  const SitePlace place{.cell = cell, .step = step, .node = node};
  if (is_field_on_disk(*cell.resolved.faults_by_step().at(step).second)) {
    cell.disk_sites[{step, node}] = &disk_sites_.get(cell.start().identity + place.name(),
                                                     [&] { return locate_field(cell, place.name(), slot); });
    return;
  }
  const bool needs_control = place.name() == kAnyRead || place.name().starts_with(kPathPrefix);
  const std::string key =
      to_text({needs_control ? Json{control_key, step, place.aim()} : Json(cell.start().identity),
               place.name(), node});
  try {
    cell.disk_sites[{step, node}] = &disk_sites_.get(
        key, [&] { return slot.with_retries([&] { return locate_disk_site(cache_, place, slot); }); });
  } catch (const NotApplicable&) {
    if (step == 0) throw;
  }
}

void Preparer::add_what_the_faults_need(PreparedCell& cell, const std::string& control_key, GuestSlot& slot) {
  const ResolvedCell& resolved = cell.resolved;
  if (resolved.cuts_power() || resolved.has_a_cut_step()) require_visible_rounds(resolved, *cell.control);
  bool needs_kernel = false;
  for (const auto& [step, aimed] : resolved.faults_by_step()) {
    require_probe_tree(*aimed.second, resolved.cell.workload, cell.control->expected);
    for (const int node : nodes_hit(*aimed.first, *aimed.second, resolved.nodes)) {
      if (aimed.first->needs<SiteContext>()) add_disk_site(cell, step, node, control_key, slot);
    }
    needs_kernel = needs_kernel || aimed.first->needs<MemoryContext>();
    if (names_a_function(*aimed.second)) {
      cell.functions = &functions_.get(to_text({resolved.needs.typed_modules, resolved.needs.build}),
                                       [&] { return kernel_functions(cache_, resolved.needs); });
    }
  }
  if (needs_kernel) add_kernel(cell, slot);
  if (resolved.fault->needs<RecordingContext>()) {
    const auto record = [&] {
      return slot.with_retries([&] {
        VirtualTestbed testbed(cell, slot, slot.guest(cell.start().hardware));
        return record_run(testbed, resolved, *cell.control);
      });
    };
    cell.recording = recordings_.share(
        control_key, [&] { return cached_recording(cache_, cell.start(), *cell.control, record); });
  }
}

PreparedCell Preparer::prepare(const ResolvedCell& resolved, GuestSlot& slot) {
  PreparedCell cell{.resolved = resolved,
                    .states = states_through(resolved, resolved.stages.size() - 1, slot)};
  add_fresh_state(cell, slot);
  if (resolved.aged != Ageing::none) cell.layout_score = layout_score_of(cell, slot);
  for (int node = 0; node < resolved.nodes; ++node)
    cell.probes.push_back(probe_in(*cell.states[kFormattedStage], node));
  cell.versions = versions_of(*resolved.target, *cell.states[kBlankStage]);

  const std::string control_key =
      to_text({cell.start().identity, resolved.workload_key, resolved.audits(),
               !resolved.scenario.empty() && resolved.cell.audit, resolved.has_a_fault()});
  try {
    cell.control = &controls_.get(control_key, [&] {
      Control control = slot.with_retries([&] {
        VirtualTestbed testbed(cell, slot);
        return run_control(testbed, resolved);
      });
      if (!control.routine.harm) control.routine.harm = warning_on_the_way(cell);
      return control;
    });
    add_what_the_faults_need(cell, control_key, slot);
    if (resolved.cell.tries_all)
      cell.all_trials = trial_counts_.get(control_key + key_of(resolved.cell),
                                          [&] { return count_all_trials(cell, slot); });
  } catch (const VerdictWithNoFault& shared) {
    VerdictWithNoFault own(shared.result);
    own.versions = cell.versions;
    own.result.backend = slot.backend().name;
    own.result.state = cell.start().identity;
    throw std::move(own);
  }
  return cell;
}

}  // namespace rotlab
