// The two common ways of making an update last, for power cuts to interrupt.
#include "harness/agent/pattern.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

const Option<bool> kFsync{{.key = "fsync", .kind = OptionSpec::Kind::flag, .fallback = true}};

void append_and_sync(const WorkloadContext& context) {
  constexpr int kAppends = 4;
  constexpr std::uint64_t kAppendBytes = 4 << 10;
  for (int index = 0; index < kAppends; ++index) {
    const Overwrite at_end{
        .offset_bytes = kProbeFileBytes + index * kAppendBytes, .length_bytes = kAppendBytes, .version = 1};
    const Request append{"append to " + kProbeFile, at_end.request(true).body};
    if (!change(context, append, [](ProbeTree& tree) { tree.append(kProbeFile, kAppendBytes, 1); })) return;
    acknowledge(context);
  }
  if (look(context, request::read(kProbeFile, kProbeFileBytes))) commit(context);
}

void replace_by_rename(const WorkloadContext& context, bool synced) {
  const std::string draft = kOtherFile + ".new";
  const TreeEntry old = *ProbeTree::initial().find(kOtherFile);
  const std::uint64_t size_bytes = old.versions.size() * kSectorBytes;
  const Request create = request::create(draft, old.file, size_bytes, 1, synced);
  const auto rename = [&](ProbeTree& tree) {
    tree.link(draft, kOtherFile);
    tree.remove(draft);
  };
  if (!change(context, create, [&](ProbeTree& tree) { tree.create(draft, old.file, size_bytes, 1); }) ||
      !change(context, request::from_to("rename", draft, kOtherFile), rename)) {
    return;
  }
  // A journal commits by itself after five seconds, and dirty data waits for thirty. ext4 rounds its timer up
  // to a whole second, and the kernel's timer wheel can add a quarter more.
  if (!context.session.perform(synced ? request::on_path("fsync", ".")
                                      : request::run({"busybox", "sleep", "7"})))
    return;
  if (synced) acknowledge(context);
  if (look(context, request::read(kOtherFile))) commit(context);
}

Workload replacing(const Cell& cell, std::uint64_t /*memory_bytes*/) {
  return {.run = [synced = kFsync.of(cell)](const WorkloadContext& context) {
    replace_by_rename(context, synced);
  }};
}

}  // namespace

std::vector<WorkloadKind> durability_workloads() {
  return {simple_workload("append-fsync", "append 4 KiB to the probe file and fsync, four times",
                          append_and_sync),
          {{"rename-replace", "write a new file, and rename it over an old one", {kFsync}},
           WorkloadKind::Needs::mounted,
           replacing}};
}

}  // namespace rotlab
