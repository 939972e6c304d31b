// disk.slow and disk.fail: every request to a disk is affected.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "harness/faults/disk_choice.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

// A rewind waits for the 16 requests that QEMU can have in flight, so a delay must be short.
const Option<Seconds> kDelay{
    {.key = "delay", .kind = OptionSpec::Kind::duration, .fallback = 0.02, .most = 5}};

// Once a read has failed, any that succeeds on another disk may be of a copy.
Evidence requests_to(const DiskSet& disks, IoView log) {
  Evidence evidence{.first_met = first_request(
                        log, [&](const IoRecord& record) { return disks.contains(record.extent.disk); })};
  evidence.reached = evidence.first_met.has_value();
  bool read_failed = false;
  for (const IoRecord& record : log) {
    if (record.kind != IoRecord::Kind::read) continue;
    if (read_failed && record.result == kDone) evidence.twins_read.push_back(record.extent);
    read_failed = read_failed || record.result != kDone;
  }
  return evidence;
}

template <typename Rule, typename... Arguments>
Injection on_whole_disks(DiskContext& context, const std::string& action, Arguments... arguments) {
  const DiskSet disks = chosen_disks(context);
  for (const std::size_t disk : disks) context.shim.add_rule(disk, std::make_unique<Rule>(arguments...));
  return {.description = {{"summary",
                           fmt::format("{} every request to disk {}", action, fmt::join(disks, " and "))},
                          {"disks", disks}},
          .evidence = [disks](IoView log) { return requests_to(disks, log); }};
}

Injection slow_down(DiskContext& context) {
  // A trial can make more requests than its control did.
  constexpr std::size_t kSpareRequests = 50;
  const Seconds delay = kDelay.of(context.cell);
  Injection injection = on_whole_disks<SlowDisk>(context, fmt::format("delayed by {:g} s", delay.count()),
                                                 std::chrono::round<std::chrono::microseconds>(delay));
  injection.slowdown = delay * (2 * context.control.workload_requests() + kSpareRequests);
  return injection;
}

Injection fail_disk(DiskContext& context) {
  Injection injection = on_whole_disks<DeadDisk>(context, "failed");
  injection.failed_disks = chosen_disks(context);
  return injection;
}

}  // namespace

std::vector<Fault> whole_disk_faults() {
  return {{.name = "disk.slow",
           .summary = "delay every request to a disk",
           .options = {kDelay, kDisks},
           .caches = Caches::cold,
           .inject = injector(slow_down)},
          {.name = "disk.fail",
           .summary = "fail every request to a disk",
           .options = {kDisks},
           .caches = Caches::cold,
           .judged_by = JudgedBy::workload_and_audit,
           .waits_for_request = true,
           .fails_a_disk = [](const Cell&) { return true; },
           .inject = injector(fail_disk)}};
}

}  // namespace rotlab
