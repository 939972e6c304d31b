#include "harness/plan/setup.hpp"

#include <fmt/core.h>

#include <set>

#include "common/hash.hpp"
#include "common/named.hpp"

namespace rotlab {
namespace {

using Settings = std::map<std::string, Json>;  // By table and key: "[guest] memory".

// The three functions below must name every key of their table, or a change to that key goes unnoticed.
Json keys_of(const GuestSettings& guest) {
  const GuestBuild& build = guest.build;
  return {{"memory", guest.memory_bytes},
          {"cpus", guest.cpus},
          {"cpu_model", guest.cpu_model},
          {"suite", build.suite},
          {"kernel", {static_cast<bool>(build.kernel), build.kernel_package}},
          {"zfs", {build.backported_modules, static_cast<bool>(build.module_source)}},
          {"zfs_debug", build.debug_modules}};
}

Json keys_of(const TargetVariant& variant) {
  const TargetOptions& options = variant.options;
  const TargetDefinition& definition = options.definition;
  const bool is_defined = variant.base.value == kDefinedTarget;
  return {{"base", variant.base.value},
          {"create_options", options.create_options},
          {"mount_options", options.mount_options},
          {"module_options", options.module_options},
          {"sectors", options.sectors},
          {"data", options.data},
          {"aged", options.aged},
          {"layout", options.layout},
          {"disks", options.disks.value_or(is_defined ? definition.disks : 0)},
          {"disk_size", options.disk_bytes.value_or(is_defined ? definition.disk_bytes : 0)},
          {"under", options.under},
          {"packages", definition.packages},
          {"modules", definition.modules},
          {"make", definition.make},
          {"mount", definition.mount},
          {"check", definition.check},
          {"commit", definition.commit},
          {"stop", definition.stop}};
}

Json keys_of(const Application& own) {
  Strings files;
  for (const auto& file : own.files) files.push_back(file.first);
  return {{"packages", own.packages},
          {"files", files},
          {"prelude", own.prelude},
          {"setup", own.setup},
          {"run", own.run},
          {"check", own.check},
          {"rounds", own.rounds},
          {"judge", own.judge},
          {"atomic", own.atomic},
          {"user", own.user},
          {"timeout", own.timeout.value_or(Seconds(0)).count()},
          {"memory", own.memory_bytes},
          {"disk_size", own.disk_bytes},
          {"start", own.start},
          {"ready", own.ready},
          {"stop", own.stop},
          {"populate", own.populate},
          {"nodes", own.nodes}};
}

// The keys of each step, as written. Empty unless the cell has a scenario.
Json steps_of(const Campaign& campaign, const Cell& cell) {
  Json steps = Json::array();
  const ScenarioTable* scenario = find_named(campaign.scenarios, cell.fault);
  if (scenario == nullptr) return steps;
  for (const Experiment& step : scenario->steps) {
    steps.push_back(Json::object());
    for (const auto& [key, values] : step.keys) steps.back()[key] = values.value.at(0).value;
  }
  return steps;
}

// The campaign's own programs that the cell runs.
std::vector<NamedProgram> programs_of(const Campaign& campaign, const Cell& cell) {
  std::set<std::string> names{cell.workload};
  for (const Json& step : steps_of(campaign, cell))
    names.insert(lower_case(describe_axis("", step.value("workload", Json("")))));
  std::vector<NamedProgram> programs;
  std::ranges::copy_if(campaign.own.programs, std::back_inserter(programs),
                       [&](const NamedProgram& program) { return names.contains(program.name); });
  return programs;
}

// Files count by name only, because the files of an earlier text are not read.
Settings settings_of(const Campaign& campaign, const Cell& cell, const std::string& guest_table = "guest") {
  Settings settings;
  const auto add = [&](const std::string& table, const Json& values) {
    for (const auto& entry : values.items())
      settings[fmt::format("[{}] {}", table, entry.key())] = entry.value();
  };
  add(guest_table, keys_of(campaign.guest_of(cell.target)));
  if (const Application* own = find_named(campaign.own.applications, cell.workload))
    add("workload." + own->name, keys_of(*own));
  for (const NamedProgram& own : programs_of(campaign, cell))
    add("program." + own.name, {{"setup", text_of(own.program.setup)}, {"run", text_of(own.program.run)}});
  if (const Json steps = steps_of(campaign, cell); !steps.empty())
    add("scenario." + cell.fault, {{"steps", steps}});
  if (const TargetVariant* variant = find_named(campaign.variants, cell.target))
    add("target." + variant->name, keys_of(*variant));
  return settings;
}

}  // namespace

std::string setup_of(const Campaign& campaign, const Cell& cell) {
  const GuestBuild& build = campaign.guest_of(cell.target).build;
  Json setup{cell.audit, settings_of(campaign, cell), build.kernel, build.modules, build.module_source};
  if (const Application* own = find_named(campaign.own.applications, cell.workload))
    setup.push_back(own->files);
  return hash_text(to_text(setup));
}

std::string key_for_seeds(const Campaign& campaign, Cell cell) {
  const TargetVariant* variant = find_named(campaign.variants, cell.target);
  if (variant != nullptr && variant->guest) cell.target = variant->base.value;
  return key_of_faults(cell);
}

std::string family_of(const Campaign& campaign, const std::string& target) {
  const TargetVariant* own = find_named(campaign.variants, target);
  Json guest = keys_of(campaign.guest_of(target));
  for (const char* version : {"suite", "kernel", "zfs"}) guest.erase(version);
  return hash_text(to_text({keys_of(own != nullptr ? *own : TargetVariant{target, {target}}), guest}));
}

Strings changed_settings(const Campaign& earlier, const Campaign& later, const Cell& cell) {
  const bool has_own_guest = &later.guest_of(cell.target) != &later.guest;
  const std::string guest_table = has_own_guest ? "target." + cell.target + ".guest" : "guest";
  auto before = settings_of(earlier, cell, guest_table);
  auto after = settings_of(later, cell, guest_table);
  for (const auto& setting : before) after.try_emplace(setting.first);
  Strings changed;
  for (const auto& [name, value] : after) {
    if (before[name] != value) changed.push_back(name);
  }
  return changed;
}

}  // namespace rotlab
