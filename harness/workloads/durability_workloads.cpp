// The two common ways of making an update last, for power cuts to interrupt.
#include "harness/agent/pattern.hpp"
#include "harness/workloads/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

namespace rotlab {
namespace {

void append_and_sync(Session& session) {
  constexpr int kAppends = 4;
  constexpr std::uint64_t kAppendBytes = 4 << 10;
  for (int index = 0; index < kAppends; ++index) {
    Request append = Overwrite{kProbeFileBytes + index * kAppendBytes, kAppendBytes, 1}.request(true);
    append.name = "append to " + kProbeFile;
    if (!session.change(append, [](ProbeTree& tree) { tree.append(kProbeFile, kAppendBytes, 1); })) return;
    session.acknowledge();
  }
  if (session.look(request::read(kProbeFile, kProbeFileBytes))) session.commit();
}

void replace_by_rename(Session& session, bool synced) {
  const std::string draft = kOtherFile + ".new";
  const TreeEntry old = *ProbeTree::initial().find(kOtherFile);
  const std::uint64_t size_bytes = old.versions.size() * kSectorBytes;
  Request create = request::create(draft, old.file, size_bytes, 1);
  create.body["fsync"] = synced;
  const auto rename = [&](ProbeTree& tree) {
    tree.link(draft, kOtherFile);
    tree.remove(draft);
  };
  if (!session.change(create, [&](ProbeTree& tree) { tree.create(draft, old.file, size_bytes, 1); }) ||
      !session.change(request::on_path("rename", draft, {{"to", guest_path(kOtherFile)}}), rename)) {
    return;
  }
  // A journal commits by itself after five seconds, and dirty data waits for thirty. ext4 rounds its timer up
  // to a whole second, and the kernel's timer wheel can add a quarter more.
  if (!session.perform(synced ? request::on_path("fsync", ".") : request::run({"busybox", "sleep", "7"})))
    return;
  if (synced) session.acknowledge();
  if (session.look(request::read(kOtherFile))) session.commit();
}

Workload replacing(const Cell& cell, std::uint64_t /*memory_bytes*/) {
  return {
      [synced = cell.axes.at("fsync").get<bool>()](Session& session) { replace_by_rename(session, synced); }};
}

}  // namespace

std::vector<WorkloadKind> durability_workloads() {
  return {simple_workload("append-fsync", "append 4 KiB to the probe file and fsync, four times",
                          append_and_sync),
          {{"rename-replace",
            "write a new file, and rename it over an old one",
            {{"fsync", OptionSpec::Kind::flag, true}}},
           WorkloadKind::Needs::mounted,
           replacing}};
}

}  // namespace rotlab
