// The two common ways of making an update last, for power cuts to interrupt.
#include "harness/agent/pattern.hpp"
#include "harness/session/tree_requests.hpp"
#include "harness/workloads/workload.hpp"

#include <fmt/format.h>

namespace rotlab {
namespace {

const Option<bool> kFsync{{.key = "fsync", .kind = OptionSpec::Kind::flag, .fallback = true}};

void append_and_sync(const WorkloadContext& context) {
  constexpr int kAppends = 4;
  constexpr std::uint64_t kAppendBytes = 4 << 10;
  for (int index = 0; index < kAppends; ++index) {
    const std::string program = fmt::format("write dir/file {} {}\nfsync dir/file",
                                            kProbeFileBytes + index * kAppendBytes, kAppendBytes);
    if (!perform(context, "append to " + kProbeFile, parse_operations(program))) return;
  }
  if (look(context, request::read(kProbeFile, kProbeFileBytes))) commit(context);
}

void replace_by_rename(const WorkloadContext& context, bool synced) {
  const auto step = [&](const std::string& name, const std::string& program) {
    return perform(context, name, parse_operations(program));
  };
  const std::string draft = "create other.new\nwrite other.new 0 16K";
  if (!step("create other.new", synced ? draft + "\nfsync other.new" : draft) ||
      !step("rename other.new", "rename other.new other"))
    return;
  // A journal commits by itself after five seconds, and dirty data waits for thirty. ext4 rounds its timer up
  // to a whole second, and the kernel's timer wheel can add a quarter more.
  if (!(synced ? step("fsync .", "fsync .")
               : context.session.perform(request::run({"busybox", "sleep", "7"}))))
    return;
  if (look(context, request::read(kOtherFile))) commit(context);
}

Workload replacing(const Cell& cell, std::uint64_t /*memory_bytes*/) {
  return {.run = [synced = kFsync.of(cell)](
                     const WorkloadContext& context) { replace_by_rename(context, synced); },
          .promise = kPromise.of(cell),
          .changes_files = true};
}

}  // namespace

std::vector<WorkloadKind> durability_workloads() {
  return {changing_workload("append-fsync", "append 4 KiB to the probe file and fsync, four times",
                            append_and_sync),
          {{"rename-replace", "write a new file, and rename it over an old one", {kFsync, kPromise}},
           WorkloadKind::Needs::mounted,
           replacing}};
}

}  // namespace rotlab
