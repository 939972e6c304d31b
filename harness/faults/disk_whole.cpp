// disk.slow and disk.fail: every request to a disk is affected.
#include <fmt/format.h>

#include "harness/faults/disk_site.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {
namespace {

template <typename Rule, typename... Arguments>
Injection on_whole_disks(FaultContext& context, const std::string& action, Arguments... arguments) {
  const std::vector<std::size_t> disks = chosen_disks(context);
  for (const std::size_t disk : disks) context.shim.add_rule(disk, std::make_unique<Rule>(arguments...));
  return {{{"summary", fmt::format("{} every request to disk {}", action, fmt::join(disks, " and "))},
           {"disks", disks}},
          [&log = context.shim.log(), disks] {
            Evidence evidence;
            bool read_failed = false;
            for (const IoRecord& record : log) {
              evidence.reached = evidence.reached || std::ranges::count(disks, record.extent.disk) > 0;
              if (record.kind != IoRecord::Kind::read) continue;
              evidence.twin_read = evidence.twin_read || (read_failed && record.result == kDone);
              read_failed = read_failed || record.result != kDone;
            }
            return evidence;
          }};
}

Injection slow_down(FaultContext& context) {
  // A trial can make more requests than its control did.
  constexpr std::size_t kSpareRequests = 50;
  const std::chrono::duration<double> delay(context.cell.axes.at("delay").get<double>());
  Injection injection = on_whole_disks<SlowDisk>(context, fmt::format("delayed by {:g} s", delay.count()),
                                                 std::chrono::round<std::chrono::microseconds>(delay));
  injection.slowdown = delay * (2 * context.control_log->size() + kSpareRequests);
  return injection;
}

Injection fail_disk(FaultContext& context) { return on_whole_disks<DeadDisk>(context, "failed"); }

}  // namespace

std::vector<Fault> whole_disk_faults() {
  // A rewind waits for the 16 requests that QEMU can have in flight.
  const OptionSpec delay{"delay", OptionSpec::Kind::duration, 0.02, 0, 5};
  return {{{"disk.slow", "delay every request to a disk", SiteKind::none, {delay, disks_option()}},
           false,
           Harm::stored,
           slow_down},
          {{"disk.fail", "fail every request to a disk", SiteKind::none, {disks_option()}},
           false,
           Harm::later,
           fail_disk}};
}

}  // namespace rotlab
