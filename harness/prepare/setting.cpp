#include "harness/prepare/setting.hpp"

#include "common/named.hpp"
#include "harness/agent/pattern.hpp"
#include "harness/workloads/tree_requests.hpp"
#include "targets/registry.hpp"

namespace rotlab {
namespace {

constexpr Overwrite kDirtyWrite{256 << 10, 8 << 10, 1};

TargetVariant definition_of(const Campaign& campaign, const std::string& target) {
  const TargetVariant* variant = find_named(campaign.variants, target);
  return variant != nullptr ? *variant : TargetVariant{target, {target}};
}

std::unique_ptr<Target> target_of(const TargetVariant& variant) {
  return make_target(variant.base.value, variant.options);
}

Script fill_script(const Target& target, const Workload& workload) {
  const Script facts{{fact::kKernel, request::run({"busybox", "uname", "-rv"}).body},
                     {fact::kVersion, target.versions().at(0).body},
                     {fact::kSymbols, request::read_text("/proc/kallsyms").body},
                     {fact::kInodes, request::survey({kProbeFile, kProbeDirectory}).body}};
  return target.format() + target.mount() + request::fill(ProbeTree::initial()) + workload.fill + facts +
         target.commit() + Script{request::unmount()} + target.detach();
}

// Mounting reads ahead, as far as the probe file's inode.
Script drop_buffers(const Target& target) {
  Script script;
  for (std::size_t disk = 0; disk < target.needs().disks; ++disk)
    script.push_back(request::run({"busybox", "blockdev", "--flushbufs", disk_device(disk)}));
  return script;
}

}  // namespace

Setting::Setting(const Campaign& campaign, const Cell& chosen)
    : cell(chosen),
      campaign_seed(campaign.seed),
      memory_bytes(campaign.guest.memory_bytes),
      target(target_of(definition_of(campaign, chosen.target))),
      fault(require_named(faults(), chosen.fault, "fault")),
      workload(require_named(workloads_on(*target, campaign.applications), chosen.workload, "workload")),
      needs(target->needs()) {
  using Needs = WorkloadKind::Needs;
  const Workload instance = make_workload();
  constexpr std::uint64_t kGrainBytes = 1 << 20;
  needs.disk_bytes += instance.space_bytes / kGrainBytes * kGrainBytes;
  needs.packages = needs.packages + instance.packages;
  needs.sectors = definition_of(campaign, chosen.target).options.sectors;
  needs.files = instance.files;
  needs.build = campaign.guest.build;

  // The boot is quiet for speed. From here on, the console has all but debugging messages.
  boot = Script{request::run({"busybox", "dmesg", "-n", "7"})} + target->load() + instance.load;
  stages.push_back({"a new file system", boot + fill_script(*target, instance)});
  if (workload.needs == Needs::unmounted) return;

  standing = Session::Standing::mounted;
  stages.push_back({"cold caches", target->attach() + target->mount() + target->settle()});
  if (workload.needs == Needs::warm || (workload.needs == Needs::mounted && !fault.on_disk())) {
    stages.push_back({"warm caches", target->warm() + Script{request::verify(trees)} + target->settle()});
  } else if (fault.on_disk() && workload.needs == Needs::mounted) {
    stages.push_back({"cold disks", drop_buffers(*target)});
  }
  if (!instance.ready.empty()) stages.push_back({"the start of " + cell.workload, instance.ready});

  const auto regions = target->memory_regions();
  if (const auto* region = find_named(regions, cell.site);
      fault.in_memory && region != nullptr && region->dirty) {
    stages.push_back({"dirty data", {kDirtyWrite.request(false)}, true});
    trees.push_back(trees.back());
    kDirtyWrite.apply(trees.back());
  }
}

Json Setting::workload_key() const {
  Json key = Json::array({cell.workload});
  for (const OptionSpec& option : workload.options) key.push_back(cell.axes.value(option.key, Json()));
  return key;
}

Probe probe_shape() {
  const auto confirm = [file = ProbeTree::initial().find(kProbeFile)->file](std::uint64_t offset_bytes,
                                                                            ByteView content) {
    for (std::size_t at = 0; at < content.size(); at += kSectorBytes) {
      const auto tag = recognise_sector(content.subspan(at, std::min(kSectorBytes, content.size() - at)));
      require_arrival(tag && tag->file == file && tag->sector == (offset_bytes + at) / kSectorBytes,
                      "the probe file's data: other bytes are in its place");
    }
  };
  return {.file_path = guest_path(kProbeFile),
          .file_bytes = kProbeFileBytes,
          .dirty_offset_bytes = kDirtyWrite.offset_bytes,
          .dirty_bytes = kDirtyWrite.length_bytes,
          .confirm = confirm};
}

}  // namespace rotlab
