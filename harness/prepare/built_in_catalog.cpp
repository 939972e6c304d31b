#include "harness/prepare/built_in_catalog.hpp"

#include <fmt/core.h>

#include "common/named.hpp"
#include "harness/faults/disk_choice.hpp"
#include "harness/faults/disk_field.hpp"
#include "harness/image/kernel_needs.hpp"
#include "harness/machine/processor.hpp"
#include "harness/prepare/resolved_cell.hpp"
#include "harness/program/probe_tree.hpp"
#include "targets/cluster.hpp"
#include "targets/registry.hpp"

namespace rotlab {

const Catalog& BuiltInCatalog::in_guest_of(const std::string& target) const {
  const TargetVariant* variant = find_named(variants_, target);
  if (variant == nullptr || !variant->guest) return *this;
  const GuestSettings& guest = *variant->guest;
  return *in_guests_.get(to_text({guest.build, guest.cpu_model}), [&]() -> std::shared_ptr<const Catalog> {
    return std::make_shared<BuiltInCatalog>(progress_,
                                            Campaign{.guest = guest, .variants = variants_, .own = own_});
  });
}

Strings BuiltInCatalog::targets() const { return names_of(target_kinds()); }

std::vector<FaultSpec> BuiltInCatalog::faults() const {
  std::vector<FaultSpec> specs;
  for (const Fault& fault : rotlab::faults())
    specs.push_back({.name = fault.name,
                     .summary = fault.summary,
                     .site = fault.site,
                     .options = fault.options,
                     .cuts_power = fault.needs<RecordingContext>(),
                     .fails_a_disk = fault.fails_a_disk,
                     .can_do_without_site = fault.can_do_without_site,
                     .catches_a_request = fault.waits_for_request});
  // Where random flips land depends on what each boot has put where in RAM.
  constexpr int kStatesForRandomFlips = 5;
  std::ranges::find(specs, memory_random().name, &FaultSpec::name)->default_states = kStatesForRandomFlips;
  return specs;
}

std::vector<WorkloadSpec> BuiltInCatalog::workloads() const {
  // Making every target takes milliseconds, and planning a scenario asks for this list in each cell.
  static const std::vector<WorkloadSpec> built_in = [] {
    std::vector<WorkloadSpec> all;
    for (const auto& target : names_of(target_kinds())) {
      for (const WorkloadSpec& kind : workloads_on(*make_target(target), {})) {
        if (kind.sort != WorkloadSpec::Sort::application && find_named(all, kind.name) == nullptr)
          all.push_back(kind);
      }
    }
    return all;
  }();
  std::vector<WorkloadSpec> specs = built_in;
  for (const Application& application : applications_) specs.push_back(application_workload(application));
  for (const NamedProgram& program : own_.programs)
    specs.push_back({.name = program.name,
                     .summary = program.summary,
                     .options = {kPromise},
                     .most_acknowledgements =
                         static_cast<int>(std::ranges::count_if(program.program.run, is_acknowledgement))});
  return specs;
}

// Options can add a site or make one larger, so these are the sites and the widest bounds of all the
// campaign's variants. A cell that goes beyond its own target's is skipped when it runs.
std::vector<SiteSpec> BuiltInCatalog::disk_sites(const std::string& target) const {
  std::vector<DiskSiteKind> sites = make_target(target)->disk_sites();
  for (const TargetVariant& variant : variants_) {
    if (variant.base.value != target) continue;
    for (const DiskSiteKind& own : make_target(target, variant.options)->disk_sites()) {
      auto site = std::ranges::find(sites, own.name, &DiskSiteKind::name);
      if (site == sites.end()) site = sites.insert(site, own);
      site->most_bytes = std::max(site->most_bytes, own.most_bytes);
      site->most_blocks = std::max(site->most_blocks, own.most_blocks);
    }
  }
  std::vector<SiteSpec> specs;
  specs.reserve(sites.size());
  for (const DiskSiteKind& site : sites)
    specs.push_back({.name = site.name,
                     .summary = site.summary,
                     .most_bits = 8 * site.most_bytes,
                     .most_blocks = site.most_blocks});
  return specs;
}

std::vector<SiteSpec> BuiltInCatalog::sites(const std::string& target, SiteKind kind) const {
  std::vector<SiteSpec> specs;
  if (kind == SiteKind::disk) {
    specs = disk_sites_.get(target, [&] { return disk_sites(target); });
    specs.push_back({kAnyRead, "a block that the workload reads when there is no fault"});
    specs.push_back({kAnyWrite, "the nth write of the workload"});
  } else if (kind == SiteKind::memory) {
    for (const MemoryRegion& region : make_target(target)->memory_regions()) {
      specs.push_back({region.name, region.summary, 8 * region.size_bytes(probe_shape())});
    }
  }
  return specs;
}

Strings BuiltInCatalog::structures(const std::string& target, SiteKind kind) const {
  if (kind == SiteKind::disk)
    return disk_structures_.get(target, [&] { return names_of(make_target(target)->disk_structures()); });
  return kind == SiteKind::memory ? names_of(make_target(target)->memory_structures()) : Strings{};
}

std::vector<FieldLayout> BuiltInCatalog::own_fields(const std::string& target,
                                                    const std::string& structure) const {
  const std::vector<DiskStructure> structures = make_target(target)->disk_structures();
  const DiskStructure* found = find_named(structures, structure);
  return found != nullptr ? found->own_fields : std::vector<FieldLayout>();
}

const KernelTypes& BuiltInCatalog::types_of(const std::string& target) const {
  GuestNeeds needs = make_target(target)->needs();
  needs.build = guest_.build;
  return types_.get(to_text(needs.typed_modules), [&] { return kernel_types(Cache(progress_), needs); });
}

Type BuiltInCatalog::type_of(const std::string& target, const std::string& structure) const {
  return types_of(target).structure(MemoryStructure{structure}.type());
}

std::vector<SiteSpec> BuiltInCatalog::fields(const std::string& target, const std::string& structure) const {
  std::vector<SiteSpec> specs;
  for (const FieldLayout& field : own_fields(target, structure))
    specs.push_back({field.name, "", field.bits});
  if (!specs.empty()) return specs;
  for (const auto& [path, field] : leaf_fields(type_of(target, structure)))
    specs.push_back({path, "", field.bits});
  return specs;
}

std::optional<std::uint64_t> BuiltInCatalog::field_bits(const std::string& target,
                                                        const std::string& structure,
                                                        const std::string& field) const {
  if (const std::vector<FieldLayout> own = own_fields(target, structure); !own.empty()) {
    const FieldLayout* named = find_named(own, field);
    return named != nullptr ? std::optional(named->bits) : std::nullopt;
  }
  const auto found = find_field(type_of(target, structure), field);
  return found ? std::optional(found->bits) : std::nullopt;
}

const Functions& BuiltInCatalog::functions_of(const std::string& target) const {
  GuestNeeds needs = make_target(target)->needs();
  needs.build = guest_.build;
  return functions_.get(to_text(needs.typed_modules),
                        [&] { return kernel_functions(Cache(progress_), needs); });
}

bool BuiltInCatalog::has_function(const std::string& target, const std::string& name) const {
  return functions_of(target).contains(name);
}

Strings BuiltInCatalog::functions(const std::string& target) const {
  Strings names;
  for (const auto& function : functions_of(target)) names.push_back(function.first);
  return names;
}

std::string BuiltInCatalog::needs_emulation(const Cell& cell) const {
  progress_.tick();
  return why_it_traps(require_named(rotlab::faults(), cell.fault, "fault"), cell);
}

void BuiltInCatalog::check_guest(const std::string& target, const std::string& fault) const {
  if (!guest_.cpu_model.empty()) require_cpu_model(guest_.cpu_model);
  if (!guest_.build.kernel) return;
  const Cache cache(progress_);
  const KernelImage kernel = kernel_image(cache, guest_.build);
  const GuestNeeds needs = make_target(target)->needs();
  require_options(kernel, needs.module_source ? Strings{} : needs.typed_modules);
  if (require_named(rotlab::faults(), fault, "fault").needs<MemoryContext>())
    require_options_for_memory_faults(kernel);
}

void BuiltInCatalog::check_options(const std::string& target, const TargetOptions& options) const {
  make_target(target, options);
}

const Target& BuiltInCatalog::target_named(const std::string& name) const {
  return *targets_.get(name, [&]() -> std::shared_ptr<const Target> {
    const TargetVariant* variant = find_named(variants_, name);
    return variant != nullptr ? make_target(variant->base.value, variant->options) : make_target(name);
  });
}

std::optional<std::string> BuiltInCatalog::lacking_disk(const Cell& cell) const {
  const Target& target = target_named(cell.target);
  try {
    disks_of(cell, target.needs().disks, target.shape());
    const Application* application = find_named(applications_, cell.workload);
    nodes_hit(require_named(rotlab::faults(), cell.fault, "fault"), cell,
              application != nullptr ? application->nodes : 1);
  } catch (const NotApplicable& obstacle) {
    return obstacle.what();
  }
  return std::nullopt;
}

Json BuiltInCatalog::default_on(const std::string& target, const OptionSpec& option) const {
  return option.key == kPromise.key ? Json(name_of(target_named(target).guarantees().promise))
                                    : option.fallback;
}

bool BuiltInCatalog::knows_upkeep_of(const std::string& target) const {
  return target_named(target).needs().disks == 1 || target_named(target).shape().usable_disks.has_value();
}

std::optional<std::string> BuiltInCatalog::why_idle(const std::string& /*target*/, const Cell& cell,
                                                    const std::string& key) const {
  if (key == kBlock.key && is_field_on_disk(cell)) return "a field has no blocks";
  if (key == kChecksum.key && recomputes_checksums(cell) && !is_field_on_disk(cell))
    return "it needs a field for its site";
  if (key == "copies" && cell.copies != "all" && is_field_on_disk(cell) && recomputes_checksums(cell))
    return "a change with a recomputed checksum goes into every copy";
  if (key == "block" && cell.site == kAnyWrite) return "any-write takes a whole request, which nth chooses";
  if (key == "copies" && (cell.site == kAnyRead || cell.site == kAnyWrite) &&
      !target_named(cell.target).has_copies())
    return fmt::format("rotlab knows of one copy only at {} on {}", cell.site, cell.target);
  if (key == kPrune.key && kPrune.of(cell) && kAt.find(cell)) return "a flip at a moment is always run";
  if ((key == "bits" || key == "place") && !cell.site.empty())
    return "a site has one stuck bit, which bit chooses";
  if (key == kBit.key && cell.site.empty()) return "it counts within a site, and there is none";
  if (key == "disks" && target_named(cell.target).needs().disks == 1) return cell.target + " has one disk";
  return std::nullopt;
}

// A step of a scenario has only a fault or only a workload.
std::optional<std::string> BuiltInCatalog::obstacle(const std::string& target, const Cell& cell) const {
  // The planner does no I/O, so the questions that it asks of each cell are where it can be interrupted.
  progress_.tick();
  const Fault& fault = cell.fault.empty() ? no_fault() : require_named(rotlab::faults(), cell.fault, "fault");
  if (cell.site == kAnyWrite && !fault.waits_for_request) return cell.fault + " does not act on writes";
  if (is_field_on_disk(cell) && fault.fields == Fields::never) return cell.fault + " does not take a field";
  if (!is_field_on_disk(cell) && !cell.site.empty() && fault.fields == Fields::only)
    return cell.fault + " needs a field for its site";
  if (cell.workload.empty()) return std::nullopt;
  const auto* workload = find_named(
      workloads_.get(target, [&] { return workloads_on(*make_target(target), own_); }), cell.workload);
  if (workload == nullptr) return fmt::format("{} has no workload {}", target, cell.workload);
  if (is_field_on_disk(cell) && workload->sort == WorkloadSpec::Sort::application)
    return "an application starts from a mounted file system, and a field is changed before the mount";
  if (workload->nodes > 1 && fault.site == SiteKind::memory && !cell.site.empty())
    return "rotlab cannot tell the nodes' file systems apart in memory";
  if (workload->nodes > 1 && !cell.target.empty() &&
      workload->nodes * target_named(cell.target).needs().disks > kMostClusterDisks)
    return fmt::format("{} nodes of {} have more than {} disks", workload->nodes, cell.target,
                       kMostClusterDisks);
  if (fault.needs<RecordingContext>() && workload->needs == WorkloadKind::Needs::own_files)
    return cell.workload + " does not track what it has been told is durable";
  if (fault.site == SiteKind::memory && !cell.site.empty() &&
      workload->needs == WorkloadKind::Needs::unmounted) {
    return "nothing of the file system is in memory before it is mounted";
  }
  if (is_in_probe_tree(cell.site) && workload->needs == WorkloadKind::Needs::own_files) {
    return cell.workload + " does not use the probe tree, which this site is in";
  }
  if (const NamedProgram* own = find_named(own_.programs, cell.workload);
      own != nullptr && is_in_probe_tree(cell.site) && !leaves_the_probe(own->program))
    return fmt::format("the set-up of {} changes \"{}\", which this site is in", cell.workload, kProbeFile);
  return std::nullopt;
}

}  // namespace rotlab
