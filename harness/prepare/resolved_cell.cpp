#include "harness/prepare/resolved_cell.hpp"

#include "common/hash.hpp"
#include "common/named.hpp"
#include "harness/agent/pattern.hpp"
#include "harness/explain/tracing.hpp"
#include "harness/plan/setup.hpp"
#include "harness/plan/shipped.hpp"
#include "harness/prepare/ageing.hpp"
#include "harness/prepare/built_in_catalog.hpp"
#include "harness/session/tree_requests.hpp"
#include "targets/cluster.hpp"
#include "targets/node.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

static_assert(kProbeFileBytes == kProbeDataBytes);

const Operation kDirtyWrite{.call = Call::write, .path = kProbeFile, .offset = 256 << 10, .amount = 8 << 10};

TargetVariant definition_of(const Campaign& campaign, const std::string& target) {
  const TargetVariant* variant = find_named(campaign.variants, target);
  return variant != nullptr ? *variant : TargetVariant{target, {target}};
}

// What a campaign's own commands leave outside the file system, such as a key or a helper, is on the root
// disk of a real machine, and outlives a reboot. What tools note of the disks does not.
Request pack_leftovers(bool is_installed) {
  const std::string more =
      is_installed ? " root/* root/.[!.]* home/*/* home/*/.[!.]* var/tmp/* var/log/*" : "";
  // The files that /etc has from the start have the time zero. A folder comes along with its files.
  const std::string changed_in_etc =
      "$(busybox find etc -mtime -3650 | while read -r path; do "
      "[ -d \"$path\" ] && [ ! -L \"$path\" ] && [ -n \"$(busybox ls -A \"$path\")\" ] || echo \"$path\"; "
      "done)";
  return {"keep the files in /etc, /tmp, /run and /mnt",
          request::shell("cd /; IFS='\n'; for path in tmp/* tmp/.[!.]* run/* mnt/* " + changed_in_etc + more +
                         "; do case /$path in " + kMountPoint +
                         "|/mnt/node[1-9]|/run/busybox|/run/blkid|/run/lock|/run/lvm|/run/mdadm|/run/mount"
                         "|/etc/zfs/zpool.cache) ;; "
                         "*) [ -e \"$path\" ] && set -- \"$@\" \"$path\";; esac; done; "
                         "[ $# = 0 ] || busybox tar -c \"$@\" 2>/dev/null | busybox gzip -1 | busybox base64")
              .body};
}

Stage blank_stage(const Target& target, const Script& boot) {
  Stage stage{.name = "its modules and tools", .script = boot};
  stage.add_kept(kept::kKernel, request::run({"busybox", "uname", "-rv"}));
  std::size_t component = 0;
  for (const Request& version : target.versions()) stage.add_kept(kept::version(component++), version);
  return stage;
}

// Mounting reads ahead, as far as the probe file's inode.
Script drop_buffers(const Target& target) {
  Script script;
  for (std::size_t disk = 0; disk < target.needs().disks; ++disk)
    script.push_back(request::run({"busybox", "blockdev", "--flushbufs", disk_device(disk)}));
  return script;
}

}  // namespace

ResolvedCell::ResolvedCell(const Campaign& campaign, const Cell& chosen, int state_number)
    : memory_bytes(campaign.guest_of(chosen.target).memory_bytes), state(state_number) {
  cell = chosen;
  cell_seed = hash_number(to_text({campaign.seed, key_for_seeds(campaign, cell)}));
  make_targets(campaign);
  const ScenarioTable* table = find_named(campaign.scenarios, cell.fault);
  const WorkloadKind::Needs start =
      table != nullptr ? resolve_scenario(campaign, *table) : resolve_fault_and_workload(campaign);

  constexpr std::uint64_t kGrainBytes = 1 << 20;
  const Workload workload = make_workload();
  needs = target->needs();
  needs.disk_bytes += workload.space_bytes / kGrainBytes * kGrainBytes;
  needs.packages = needs.packages + workload.packages;
  needs.sectors = sectors;
  needs.files = workload.files;
  needs.is_installed = workload.is_application;
  needs.account = workload.account;
  needs.cpu_model = campaign.guest_of(cell.target).cpu_model;
  needs.cpus = campaign.guest_of(cell.target).cpus;
  needs.build = campaign.guest_of(cell.target).build;

  // The boot is quiet for speed. From here on, the console has all but debugging messages.
  boot = Script{request::run({"busybox", "dmesg", "-n", "7"})} + target->load() + workload.load;
  stages = {blank_stage(*target, boot), formatted_stage(workload)};
  if (start == WorkloadKind::Needs::unmounted) return;
  // A mounted file system has the old checksums in memory, and much else that it would never read again.
  mounts_first = is_field_on_disk(cell);
  const auto changes_a_field = [](const ResolvedStep& step) { return is_field_on_disk(step.cell); };
  if (!mounts_first && std::ranges::none_of(scenario, changes_a_field)) add_mounted_stages(start, workload);
}

// An application can ask for more memory, larger disks, and several nodes.
void ResolvedCell::make_targets(const Campaign& campaign) {
  TargetVariant variant = definition_of(campaign, cell.target);
  const auto make = [&] { return make_target(variant.base.value, variant.options); };
  const std::vector<Application> applications = applications_with(campaign.own);
  if (const Application* application = find_named(applications, cell.workload)) {
    nodes = application->nodes;
    memory_bytes = std::max(memory_bytes, application->memory_bytes);
    if (application->disk_bytes > 0 && make()->needs().disk_bytes < application->disk_bytes)
      variant.options.disk_bytes = variant.options.definition.disk_bytes = application->disk_bytes;
  }
  node_target = make();
  target = make_cluster(make(), nodes);
  sectors = variant.options.sectors;
  data = variant.options.data;
  aged = variant.options.aged;
}

Stage ResolvedCell::formatted_stage(const Workload& workload) const {
  Stage stage{.name = "a new file system", .script = target->format() + target->mount()};
  for (int node = 0; node < nodes; ++node)
    stage.script = stage.script + Node(*node_target, node)(age(aged) + request::fill(data));
  if (workload.is_application) stage.script.push_back(request::set_probes());
  stage.script = stage.script + workload.fill;
  for (int node = 0; node < nodes; ++node)
    stage.add_kept(kept::inodes(node),
                   Node(*node_target, node)(request::survey({kProbeFile, kProbeDirectory})));
  stage.script = stage.script + (cuts_power() ? Script{} : workload.setup) + target->commit() +
                 Script{request::unmount()} + target->detach();
  stage.add_kept(kept::kLeftovers, pack_leftovers(workload.is_application));
  return stage;
}

// A service runs, except on the nodes whose stored blocks are to be damaged. A freeze moves what is in a
// journal to its own place, where the tools that find blocks look.
void ResolvedCell::add_application_stage(const Workload& workload) {
  Stage stage{.name = "the start of " + cell.workload};
  const std::vector<int> cold =
      fault->damages_stored_blocks ? nodes_hit(*fault, cell, nodes) : std::vector<int>{};
  if (workload.service && std::ssize(cold) < nodes) {
    stage.script = workload.service->start;
    for (const int node : cold) {
      const Script remount =
          Script{request::unmount()} + node_target->detach() + node_target->attach() + node_target->mount();
      stage.script =
          stage.script + Script{workload.service->stop_node(node)} + Node(*node_target, node)(remount);
    }
    for (int node = 0; node < nodes && target->commits_to_a_journal(); ++node)
      stage.script.push_back(
          request::run({"sh", "-c", R"(fsfreeze -f "$0" && fsfreeze -u "$0")", mount_point_of(node)}));
    stage.script = stage.script + target->settle() + (cold.empty() ? Script{} : drop_buffers(*target));
  }
  stage.script.push_back(request::start_trace());
  stages.push_back(stage);
}

WorkloadKind::Needs ResolvedCell::resolve_fault_and_workload(const Campaign& campaign) {
  fault = &require_named(faults(), cell.fault, "fault");
  const WorkloadKind kind = require_named(workloads_on(*target, campaign.own), cell.workload, "workload");
  make_workload = [make = kind.make, chosen = cell, memory = memory_bytes] { return make(chosen, memory); };
  workload_key = Json::array({cell.workload});
  for (const OptionSpec& option : kind.options) workload_key.push_back(cell.axes.value(option.key, Json()));
  return kind.needs;
}

// It starts with cold caches, and unmounted if the first step that is no fault mounts.
WorkloadKind::Needs ResolvedCell::resolve_scenario(const Campaign& campaign, const ScenarioTable& table) {
  using Needs = WorkloadKind::Needs;
  Progress silent;
  Scenario steps = check_scenario(campaign.source, table, BuiltInCatalog(silent, campaign));
  const Promise own = target->guarantees().promise;
  for (ScenarioStep& step : steps) {
    if (!step.cell.workload.empty() && own != Promise::linux_)
      step.cell.axes.emplace(kPromise.key, name_of(own));
  }
  const std::vector<WorkloadKind> kinds = workloads_on(*target, campaign.own);
  fault = &no_fault();
  make_workload = [steps, kinds, own = campaign.own, memory = memory_bytes] {
    return scenario_workload(steps, kinds, own, memory);
  };
  workload_key = Json::array();
  for (const ScenarioStep& step : steps) {
    ResolvedStep& resolved = scenario.emplace_back(ResolvedStep{step});
    if (!step.cell.fault.empty()) resolved.fault = &require_named(faults(), step.cell.fault, "fault");
    if (!step.cell.workload.empty())
      resolved.mounts = require_named(kinds, step.cell.workload, "workload").needs == Needs::unmounted;
    if (resolved.fault != nullptr && needs_dirty_data(*target, *resolved.fault, step.cell))
      resolved.dirty = {kDirtyWrite};
    workload_key.push_back({step.chore ? name_of(*step.chore) : "", key_of(step.cell)});
  }
  const auto first = std::ranges::find(scenario, nullptr, &ResolvedStep::fault);
  return first != scenario.end() && first->mounts ? Needs::unmounted : Needs::mounted;
}

std::map<int, std::pair<const Fault*, const Cell*>> ResolvedCell::faults_by_step() const {
  std::map<int, std::pair<const Fault*, const Cell*>> found{{0, {fault, &cell}}};
  for (const ResolvedStep& step : scenario) {
    if (step.fault != nullptr) found[step.number] = {step.fault, &step.cell};
  }
  return found;
}

std::string ResolvedCell::why_it_traps() const {
  for (const auto& [step, aimed] : faults_by_step()) {
    if (std::string cause = rotlab::why_it_traps(*aimed.first, *aimed.second); !cause.empty()) return cause;
  }
  return {};
}

void ResolvedCell::add_mounted_stages(WorkloadKind::Needs wanted, const Workload& workload) {
  using Needs = WorkloadKind::Needs;
  mount_state = MountState::mounted;
  const Script mount = workload.is_program && (cuts_power() || has_a_cut_step())
                           ? target->mount_without_timers() + request::stop_writeback_and_fsync()
                           : target->mount();
  stages.push_back({.name = "cold caches", .script = target->attach() + mount + target->settle()});
  Tree tree = cuts_power() ? probe_tree() : workload.start.value_or(probe_tree());
  const bool is_cold = fault->caches == Caches::cold || !scenario.empty() ||
                       (fault->wants_cold_caches != nullptr && fault->wants_cold_caches(cell));
  if (wanted == Needs::warm || (wanted == Needs::mounted && !is_cold)) {
    stages.push_back({.name = "warm caches",
                      .script = target->warm() + Script{request::verify({{tree}})} + target->settle()});
  } else if (wanted == Needs::mounted) {
    stages.push_back({.name = "cold disks", .script = drop_buffers(*target)});
  }
  if (workload.is_application) add_application_stage(workload);
  if (!workload.ready.empty())
    stages.push_back({.name = "the start of " + cell.workload, .script = workload.ready});

  if (needs_dirty_data(*target, *fault, cell)) {
    dirty = {kDirtyWrite};
    tree.apply(kDirtyWrite);
    stages.push_back({.name = "dirty data",
                      .script = {request::perform("write " + kProbeFile, orders_after(tree, tree.now() - 1))},
                      .must_not_write = true});
  }
}

bool needs_dirty_data(const Target& target, const Fault& fault, const Cell& cell) {
  const auto regions = target.memory_regions();
  const auto* region = find_named(regions, cell.site);
  return fault.site == SiteKind::memory && region != nullptr && region->dirty;
}

Stage restore_leftovers(const std::string& leftovers) {
  const std::string file = "/dev/leftovers";
  return {
      .name = "the files outside the file system",
      .script = {
          request::write_text(file, leftovers),
          {"put back the files in /etc, /tmp, /run and /mnt, which may take at most 12 MiB when compressed",
           request::shell("busybox base64 -d " + file +
                          " | busybox gzip -d | busybox tar -x -C / && busybox rm " + file)
               .body}}};
}

Probe probe_shape() {
  const Tree& tree = probe_tree();
  const Tick write = tree.inode(tree.find(kProbeFile)).content.now().at(0).source;
  const auto confirm = [file = tree.applied(write).stamp.file](std::uint64_t offset_bytes, ByteView content) {
    for (std::size_t at = 0; at < content.size(); at += kSectorBytes) {
      const auto tag = recognise_sector(content.subspan(at, std::min(kSectorBytes, content.size() - at)));
      require_arrival(
          tag && (tag->file & ~kTextFile) == file && tag->sector == (offset_bytes + at) / kSectorBytes,
          "the probe file's data: other bytes are in its place");
    }
  };
  return {.file_path = guest_path(kProbeFile),
          .file_bytes = kProbeFileBytes,
          .dirty_offset_bytes = kDirtyWrite.offset,
          .dirty_bytes = kDirtyWrite.amount,
          .confirm = confirm};
}

}  // namespace rotlab
