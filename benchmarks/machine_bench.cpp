// What bench.py cannot measure through the public commands.
//
//   rotlab_bench rewind MEMORY   prints the seconds of a rewind, and of QEMU's own full load, until the agent
//   answers rotlab_bench serve SOCKET    serves one empty disk of 1 GiB
#include <fmt/core.h>

#include "common/process.hpp"
#include "harness/prepare/known_answers.hpp"
#include "harness/prepare/preparer.hpp"
#include "harness/runner/runner.hpp"
#include "harness/session/tree_requests.hpp"
#include "injectors/disk/nbd_server.hpp"

namespace rotlab {
namespace {

// The probe file is read between rewinds, so that there is something to undo.
double median_seconds(VirtualGuest& guest, const std::function<void()>& rewind) {
  std::vector<double> times;
  while (times.size() < 15) {
    const auto start = Clock::now();
    rewind();
    ask_without_fault(guest, {"ping", {{"op", "ping"}}});
    times.push_back(Seconds(Clock::now() - start).count());
    ask_without_fault(guest, request::read(kProbeFile));
  }
  std::ranges::sort(times);
  return times[times.size() / 2];
}

void whole_snapshot(VirtualGuest& guest, const std::string& command) {
  guest.pause();
  run_snapshot_job(guest.machine(), command, "whole");
}

void measure_rewinds(const std::string& memory) {
  Progress silent;
  const Campaign campaign = parse_campaign(fmt::format("guest.memory = '{}'\nexperiment = {{target = 'zfs', "
                                                       "fault = 'none', workload = 'read', audit = false}}",
                                                       memory),
                                           "bench");
  const ResolvedCell cell(campaign, plan_campaign(campaign, silent).cells.at(0));
  Preparer preparer(silent);
  Backend backend = choose_backend("qemu");
  make_ready(backend, silent);
  GuestSlot slot(backend, silent);
  const State state = preparer.prepare(cell, slot).start();
  VirtualGuest& guest = slot.guest(state.hardware);
  const double ours = median_seconds(guest, [&] { guest.rewind(state.snapshot); });

  const TemporaryFolder folder;
  const Path image = folder.path() / "whole.qcow2";
  run_command({{"qemu-img", "create", "-q", "-f", "qcow2", image, "4096"}});
  guest.machine().command(
      "migrate-set-capabilities",
      Json::parse(R"({"capabilities": [{"capability": "x-ignore-shared", "state": false}]})"));
  guest.machine().command(
      "blockdev-add",
      {{"driver", "qcow2"}, {"node-name", "whole"}, {"file", {{"driver", "file"}, {"filename", image}}}});
  whole_snapshot(guest, "snapshot-save");
  fmt::print("{} {}\n", ours, median_seconds(guest, [&] { whole_snapshot(guest, "snapshot-load"); }));
}

void serve(const Path& socket) {
  Shim shim(1, 1 << 30);
  EventLoop events;
  serve_nbd(events.context(), socket, shim);
  events.run_for(Seconds(3600));
}

}  // namespace
}  // namespace rotlab

int main(int count, char** arguments) {
  if (count != 3) return 2;
  std::string_view(arguments[1]) == "serve" ? rotlab::serve(arguments[2])
                                            : rotlab::measure_rewinds(arguments[2]);
}
