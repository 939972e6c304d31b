#include "harness/prepare/inspector.hpp"

#include "harness/guest/ask.hpp"
#include "injectors/disk/whole_disk.hpp"

namespace rotlab {

CachedInspector::CachedInspector(const Cache& cache, const State& state, const State& detached,
                                 GuestSlot& slot, DiskSet failed)
    : cache_(cache),
      state_(state),
      detached_(detached),
      slot_(slot),
      failed_(std::move(failed)),
      disks_(state.hardware.disks, state.hardware.disk_bytes) {
  disks_.reset(state.snapshot.disks);
}

VirtualGuest& CachedInspector::new_guest() {
  VirtualGuest& guest = slot_.guest(state_.hardware);
  guest.rewind(detached_.snapshot);
  guest.shim().reset(state_.snapshot.disks);
  for (const std::size_t disk : failed_) guest.shim().add_rule(disk, std::make_unique<DeadDisk>());
  return guest;
}

std::string CachedInspector::run(const Script& script) {
  const auto ask = [&](const Path& folder) {
    cache_.progress().note("finding blocks on disk: " + script.back().name);
    VirtualGuest& guest = new_guest();
    Reply reply;
    for (const Request& request : script) reply = ask_without_fault(guest, request);
    write_file(folder / "output", reply.output);
  };
  return read_file(cache_.entry("listing", {state_.identity, script, failed_}, ask).folder / "output");
}

}  // namespace rotlab
